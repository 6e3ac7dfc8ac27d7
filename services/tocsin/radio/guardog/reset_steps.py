"""Guardog's states, and its reset cycles as lists of steps."""

ARMED, GAVE_UP, DISABLED = STATES = "armed", "gave_up", "disabled"

# A LOOK step waits, and then ends its cycle unless the site is still in failsoft.
GETCS, CONTROLLER, LOOK = "getcs", "site_controller", "look"

AUTOMATIC, RECOVERY, EXTERNAL = "automatic", "recovery", "external"
MANUAL_GETCS, MANUAL_CONTROLLER = "manual_getcs", "manual_site_controller"

CYCLES = {
    AUTOMATIC: (GETCS, LOOK, CONTROLLER, GETCS, LOOK),
    # This runs after Guardog has given up, once it hears polls again. The GETCs may rejoin the
    # primary bus later than Guardog, so it tries three times. It never resets the Site Controller,
    # so it cannot become a loop.
    RECOVERY: (GETCS, LOOK) * 3,
    EXTERNAL: (GETCS, CONTROLLER, GETCS),
    MANUAL_GETCS: (GETCS,),
    MANUAL_CONTROLLER: (CONTROLLER, GETCS),
}
# Guardog begins these itself, and ends them when full trunking returns or it is disabled.
OWN_CYCLES = (AUTOMATIC, RECOVERY)
