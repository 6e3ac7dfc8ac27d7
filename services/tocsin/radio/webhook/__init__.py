"""The webhooks by which a radio site's ACU and Guardog work real equipment."""
