"""Present a typed solution to the rules that choose the preferred one."""

from registry.formats.quakeml.model.fields import fields_of
from registry.formats.quakeml.model.measurements import Magnitude
from registry.formats.quakeml.model.mechanisms import FocalMechanism, Tensor
from registry.formats.quakeml.model.origins import Origin
from registry.formats.quakeml.preferred import Candidate, MomentTensor, with_tensors
from registry.formats.values import number


def candidate_of(solution: Origin | Magnitude | FocalMechanism) -> Candidate:
    stated = (getattr(solution, each.name) for each in fields_of(type(solution)) if each.place == "element")
    candidate = Candidate(
        solution.public_id, any(value not in (None, []) for value in stated), solution.evaluation_status
    )
    if isinstance(solution, Magnitude):
        return candidate._replace(type=solution.type, origin_id=solution.origin_id)
    if isinstance(solution, Origin) or solution.moment_tensor is None:
        return candidate
    tensors = []
    for each in (solution.moment_tensor, *solution.repeated.get("moment_tensor", ())):
        parts = [part for field in fields_of(Tensor) if (part := getattr(each.tensor, field.name, None))]
        uncertainties = [number(str(part.uncertainty)) for part in parts]
        tensors.append(MomentTensor(each.derived_origin_id, any(p.value is not None for p in parts), uncertainties))
    return with_tensors(candidate, tensors)
