"""What a user may change in sifting. None of it changes an optimum."""

from dataclasses import dataclass, fields

from pydantic import NonNegativeInt, TypeAdapter, ValidationError

from msnf.errors import InputError, quoted, suggest
from msnf.solvers.interface import Options


@dataclass(frozen=True)
class SiftingOptions:
    network_simplex: bool = True  # Whether to start with the network relaxation.
    dives: NonNegativeInt = 3  # Tries at rounding the LP, before the IP goes to HiGHS.

    @classmethod
    def of(cls, options: Options) -> "SiftingOptions":
        known = [each.name for each in fields(cls)]
        for name in options:
            if name not in known:
                raise InputError(f"there is no option {quoted(name)}. {suggest(name, known)}")
        try:
            return _CHECKER.validate_python(dict(options))
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(f"the option {fault['loc'][0]}: {fault['msg']}.") from None


_CHECKER = TypeAdapter(SiftingOptions)
