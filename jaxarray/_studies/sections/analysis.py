"""[analysis]: how the figures of merit are defined."""

from typing import Self

from pydantic import Field, model_validator

from jaxarray._studies.schema import KeyFault, Phi, Section, Theta


class Analysis(Section):
    half_space: bool = Field(default=False, description="Count only what is radiated into z ≥ 0.")
    near: tuple[Theta, Phi] | None = Field(
        default=None,
        description="[θ, φ] in the lobe to take as the beam; by default the steered one, or the highest.",
    )
    difference: bool | None = Field(
        default=None,
        description="Whether the beam is twin lobes about a null; by default the kind of taper decides.",
    )
    shaped: tuple[Theta, Theta] | None = Field(
        default=None,
        description="The first and last θ, at φ = 0, of a shaped beam, whose ripple is then no sidelobe.",
    )

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if self.shaped is not None and self.shaped[0] >= self.shaped[1]:
            raise KeyFault("shaped", "must run from its lower end to its upper")
        if self.shaped is not None and self.difference:
            raise KeyFault("shaped", "cannot be given for a difference beam; remove one of the two keys")
        return self
