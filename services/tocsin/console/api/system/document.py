"""The API's description of itself."""

from typing import Any

from tocsin.console.http.openapi import document_text
from tocsin.console.http.routing import VIEWER, Routes, route
from tocsin.console.http.tables import Written


class DocumentRoutes(Routes):
    @route("GET /openapi.json", VIEWER, "Get the OpenAPI document, which describes every route.")
    async def document(self) -> Written[dict[str, Any]]:
        return Written(text=document_text(), content_type="application/json")
