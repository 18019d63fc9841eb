"""The kinds of evidence. Each answers another question, so their counts are never added up."""

from dataclasses import dataclass

from heatcell.validation.groups import GROUPS
from heatcell.validation.results import Check, Kind, Plot


@dataclass(frozen=True)
class EvidenceKind:
    title: str
    page: str  # of the manual, without its extension
    question: str
    summary: str


KINDS: dict[Kind, EvidenceKind] = {
    "verification": EvidenceKind(
        "Verification of the code",
        "verification",
        "Does heatcell solve its equations correctly?",
        "These checks compare heatcell with answers that are known by other means, or with itself "
        "by another route. Each passes or fails. They show that the equations are solved "
        "correctly, and not that those describe a real instrument.",
    ),
    "estimate": EvidenceKind(
        "The error estimate",
        "estimate",
        "Can its ± be trusted?",
        "A simulation states its numerical error, and a fit its uncertainty. These checks count "
        "how often each holds where the truth is known.",
    ),
    "measured": EvidenceKind(
        "Measured experiments",
        "measured",
        "Does it describe real instruments?",
        "The public records here are the only measured curves that heatcell has been set against. "
        "They are other people's, and none says all about its apparatus, so each case assumes "
        "something. A figure that is only reported has no limit to meet, and counts as no check.",
    ),
    "claims": EvidenceKind(
        "Authors' claims",
        "claims",
        "What does it make of its sources' claims?",
        "Only what an author asserts counts as a claim, and each counts once. A value that is not "
        "printed is varied over a plausible range, which gives a range of figures. A claim is "
        "confirmed if all of them agree with it, and undetermined if some do. It is refuted only "
        "if none does, by more than the reading of a graph or a slide rule, and no single misread "
        "digit would explain that. No verdict on a claim fails the validation.",
    ),
    "errata": EvidenceKind(
        "Errata",
        "errata",
        "Where does it differ from a printed figure?",
        "An erratum is a printed figure that does not follow from the author's own equation. It "
        "is listed once, however many figures it spoils, and the validation fails unless heatcell "
        "gives the right one. A figure is unexplained if heatcell does not reproduce it and we "
        "cannot show why. That counts against heatcell, and not against the author.",
    ),
    "rules": EvidenceKind(
        "Design rules",
        "design-rules",
        "Where is a formula good to 1 %?",
        "These are results of heatcell, and no evidence for it. No rule has been tried on a real "
        "instrument.",
    ),
}


def kind_of(finding: Check | Plot) -> Kind:
    """Return a finding's kind: as it says, or else by its verdict and its group."""
    if finding.kind:
        return finding.kind
    usual = GROUPS[finding.group].kind if finding.group in GROUPS else "verification"
    if isinstance(finding, Plot):
        return usual
    if usual == "measured":
        return usual
    if finding.verdict in ("confirmed", "refuted", "undetermined"):
        return "claims"
    if finding.verdict in ("erratum", "unexplained"):
        return "errata"
    return "verification" if usual == "claims" else usual
