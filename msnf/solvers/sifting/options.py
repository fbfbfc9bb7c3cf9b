"""What a user may change in sifting. None of it changes an optimum."""

from dataclasses import dataclass, field, fields
from typing import Literal

from msnf.errors import InputError, quoted, suggest
from msnf.solvers.interface import Options

Algorithm = Literal["arcs", "paths", "tolls"]


@dataclass(frozen=True)
class SiftingOptions:
    algorithm: Literal["auto", Algorithm] = "auto"
    network_simplex: bool = True  # Whether to start with the network relaxation.
    # Tries at rounding the LP, before the IP goes to HiGHS.
    dives: int = field(default=3, metadata={"ge": 0})

    @classmethod
    def of(cls, options: Options) -> "SiftingOptions":
        if not options:
            return cls()
        from pydantic import (
            TypeAdapter,
            ValidationError,
        )  # It takes 10 MB, and most runs do without.

        known = [each.name for each in fields(cls)]
        for name in options:
            if name not in known:
                raise InputError(f"there is no option {quoted(name)}. {suggest(name, known)}")
        try:
            return TypeAdapter(cls).validate_python(dict(options))
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(f"the option {fault['loc'][0]}: {fault['msg']}.") from None
