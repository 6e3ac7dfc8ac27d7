"""Guardog, which resets a site that stays in failsoft."""
