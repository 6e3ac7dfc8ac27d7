"""The Alarm and Control Unit (ACU) watches a site's alarm contacts and drives its relays."""
