"""Guardog's states, and its reset cycles as lists of steps."""

ARMED, GAVE_UP, DISABLED = STATES = "armed", "gave_up", "disabled"

# A look ends its cycle unless the site is still in failsoft.
GETCS, CONTROLLER, LOOK = "getcs", "site_controller", "look"

AUTOMATIC, RECOVERY, EXTERNAL = "automatic", "recovery", "external"
MANUAL_GETCS, MANUAL_CONTROLLER = "manual_getcs", "manual_site_controller"

CYCLES = {
    AUTOMATIC: (GETCS, LOOK, CONTROLLER, GETCS, LOOK),
    # After giving up, when polls are heard again. The GETCs may rejoin the primary bus later than
    # we do, so it tries more than once. It spares the Site Controller, so it cannot become a loop.
    RECOVERY: (GETCS, LOOK) * 3,
    EXTERNAL: (GETCS, CONTROLLER, GETCS),
    MANUAL_GETCS: (GETCS,),
    MANUAL_CONTROLLER: (CONTROLLER, GETCS),
}
# These end as soon as the site is in full trunking, or Guardog is disabled.
OWN_CYCLES = (AUTOMATIC, RECOVERY)
