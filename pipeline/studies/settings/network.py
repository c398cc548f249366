"""Settings for the network's limits."""

from pipeline.studies.settings.section import Section, setting


class Network(Section):
    swing_node: str | None = setting(None, "Supplies losses, and sets the energy price part.")
    rating_scale: float = setting(1.0, "Multiplies every line and boundary limit.", ge=0)
