"""The API as data: every route with its role, and the OpenAPI document made from that."""
