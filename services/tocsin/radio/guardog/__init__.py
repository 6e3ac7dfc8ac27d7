"""Guardog is a site's watchdog. It resets a site that stays in failsoft."""
