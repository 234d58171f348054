"""From scores, verdicts and likeness to probabilities.

Seizures and false candidates are two Poisson processes, each with its own distribution of scores. A
hypothesis gives both rates and both distributions for this patient, and so the odds at each score. Those on
a grid are weighed by the patient's candidates and verdicts. Likeness then multiplies each candidate's odds.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subscalp.learning.probability.constants import Constants, Recurrence

Floats = NDArray[np.float64]

NO_CANDIDATE = -math.inf
"""The score of EEG at which the detector has no candidate."""
HIGHEST_SCORE = 10.0

# Assumed, since composed patients cannot show them. Rates are log-normal: a median a day, and a spread.
_SEIZURES_A_DAY = 1 / 7
_SEIZURES_A_STUDY = 1.5
"""They add to the median: a short recording is mostly made, or kept, because it is likely to hold some."""
_SEIZURE_RATE_SD = 1.6
_FALSE_A_STUDY = 0.2
_FALSE_RATE_SD = 1.6
_FALSE_SCORE_SD = 0.5
_MIMIC_CHANCE = 0.3
"""That most of a patient's false detections are one recurring artefact, and so score alike."""
_MIMIC_SHARE = 0.8
_MIMIC_SCORES = np.array([0.75, 2.25, 3.75])
_MIMIC_SD = 1.0
_OTHER_KIND_SHARE = 0.2
"""Of a patient's seizures, those that score like anybody's and not like their own."""
_MOST_INDEPENDENT = 10
"""False detections come in bouts, so the scores of any number say no more than so many independent ones."""

_CLOSE, _FEW = 0.7, 5
"""Unrelated EEG is hardly ever more alike than this."""

_STEP = 0.5
_BANDWIDTH = 0.7
_DRAWS = 400
_LOG_RATIOS = np.linspace(-12, 12, 25)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Equally likely hypotheses."""

    levels: Floats
    """Scores, rising. The first stands for no candidate."""
    log_odds: Floats
    """Shaped (hypotheses, levels)."""
    seizures_per_day: float

    def probabilities(self, scores: Floats, log_ratios: Floats) -> Floats:
        """For candidates with these scores, and these log likelihood ratios from other evidence."""
        from scipy.ndimage import map_coordinates  # slow to import at launch

        table = logit(expit(self.log_odds[..., None] + _LOG_RATIOS).mean(axis=0))
        columns = np.interp(log_ratios, _LOG_RATIOS, np.arange(len(_LOG_RATIOS)))
        rows = _positions(scores, self.levels)
        return expit(map_coordinates(table, [rows, columns], order=1, mode="nearest"))


def posterior(
    scores: Floats,
    accepted: NDArray[np.bool_],
    rejected: NDArray[np.bool_],
    days: float,
    constants: Constants,
) -> Posterior:
    """From every candidate in so many days of analysed EEG."""
    levels = np.arange(constants.lowest_score - _STEP, HIGHEST_SCORE + _STEP, _STEP)
    nearest = np.rint(_positions(scores, levels)).astype(int)
    every, seizures, false = (
        np.bincount(nearest[chosen], minlength=len(levels)) for chosen in (slice(None), accepted, rejected)
    )
    log_prior, seizure_rates, false_rates = _hypotheses(levels, days, constants)
    false_rates = false_rates + _weak_rates(levels, every - seizures, days)

    # A higher score never speaks against a seizure.
    log_odds = np.log(seizure_rates / false_rates)
    log_odds[:, 0] = log_odds[:, :2].min(axis=1)
    log_odds[:, 1:] = np.maximum.accumulate(log_odds[:, 1:], axis=1)
    judged = np.flatnonzero(seizures + false)
    of_verdicts = log_odds @ seizures - np.log1p(np.exp(log_odds[:, judged])) @ (seizures + false)[judged]
    strong = levels >= 0
    rates = (seizure_rates + false_rates)[:, strong]
    of_scores = np.log(rates) @ every[strong] - days * rates.sum(axis=1)
    tempering = _MOST_INDEPENDENT / max(_MOST_INDEPENDENT, every[strong].sum())

    log_weights = log_prior + tempering * of_scores + of_verdicts
    weights = np.exp(log_weights - log_weights.max())
    drawn = np.searchsorted(np.cumsum(weights) / weights.sum(), (np.arange(_DRAWS) + 0.5) / _DRAWS)
    return Posterior(levels, log_odds[drawn], float(seizure_rates[drawn].sum(axis=1).mean()))


def log_likeness_ratios(
    likeness: NDArray[np.floating],
    among: NDArray[np.bool_],
    kind: Recurrence,
    few: int = _FEW,
    otherwise: Floats | float = 0.0,
) -> Floats:
    """How much commoner each candidate's looks are among events of the exemplars' kind than `among` these.

    `likeness` is shaped (candidates, exemplars). EEG that resembles much of the study so counts for little.
    A `few` close matches are what is sought, and do not make each other seem usual. `otherwise` is the log
    ratio for events that resemble no exemplar.
    """
    exemplars = likeness.shape[1]
    if not exemplars or not among.any():
        return np.zeros(len(likeness)) + otherwise
    kernels, counted = np.exp(kind.concentration * (likeness - 1)), among.astype(likeness.dtype)
    excess = (kernels - math.exp(kind.concentration * (_CLOSE - 1))).clip(0)
    sought = (counted @ excess) * few / np.maximum(counted @ np.sign(excess), max(1, few))
    # One that is half alike counts in, or the least unlike of a few candidates would seem alike.
    usual = (counted @ kernels - sought + math.exp(-kind.concentration / 2)) / (counted.sum() + 1)
    share = kind.share * exemplars / (exemplars + 0.5)
    return np.log((1 - share) * np.exp(otherwise) + share * (kernels @ (1 / usual)).astype(float) / exemplars)


def shared_likeness(likeness: NDArray[np.floating]) -> NDArray[np.floating]:
    """The part that a seizure can have in common with a false detection. A closer match is a recurrence."""
    return likeness.clip(max=_CLOSE)


def scores_of(confidences: NDArray[np.floating]) -> Floats:
    return logit(np.asarray(confidences, float)).clip(-HIGHEST_SCORE, HIGHEST_SCORE)


def _positions(scores: Floats, levels: Floats) -> Floats:
    return np.where(scores == NO_CANDIDATE, 0, np.interp(scores, levels[1:], np.arange(1, len(levels))))


def _hypotheses(levels: Floats, days: float, constants: Constants) -> tuple[Floats, Floats, Floats]:
    """Each one's log prior, and its seizures and false candidates a day at each level."""
    axes = [
        np.linspace(-3.2, 3.2, 19),
        np.linspace(-2, 2, 9),
        np.linspace(-2.5, 2.5, 11),
    ]
    # An open grid, since seizures depend on two of its axes and false candidates on the third.
    deviates = [axis[..., None] for axis in np.meshgrid(*axes, indexing="ij", sparse=True)]
    rate, score, false_rate = deviates

    mean = constants.seizure_score
    own = _shares(levels, mean + constants.between_patients_sd * score, constants.within_patient_sd)
    anybodys = _shares(
        levels, np.array([mean]), math.hypot(constants.between_patients_sd, constants.within_patient_sd)
    )
    shares = (1 - _OTHER_KIND_SHARE) * own + _OTHER_KIND_SHARE * anybodys
    seizures = (_SEIZURES_A_DAY + _SEIZURES_A_STUDY / days) * np.exp(_SEIZURE_RATE_SD * rate) * shares

    log_chances, shapes = (np.expand_dims(each, (1, 2, 3)) for each in _false_shapes(levels, constants))
    false = (constants.false_per_day + _FALSE_A_STUDY / days) * np.exp(_FALSE_RATE_SD * false_rate) * shapes
    seizures, false = (each.reshape(-1, len(levels)) for each in np.broadcast_arrays(seizures, false))
    return np.ravel(log_chances[..., None] - sum(map(np.square, deviates)) / 2), seizures, false


def _false_shapes(levels: Floats, constants: Constants) -> tuple[Floats, Floats]:
    """Each distribution of false scores: its log prior, and each level's share of the scores over zero.

    They fall off exponentially, or gather at a recurring mimic's score, which is as any false detection's.
    """
    usual, deviates = constants.false_score, np.array([-1.5, 0, 1.5])
    scales = usual * np.exp(_FALSE_SCORE_SD * deviates[:, None])
    tails = np.exp(-levels / np.where(levels > 0, scales, usual)) * _STEP / scales
    mimics = _MIMIC_SHARE * _shares(levels, _MIMIC_SCORES[:, None], _MIMIC_SD) + (1 - _MIMIC_SHARE) * tails[1]
    of_tails, of_mimics = np.exp(-np.square(deviates) / 2), np.exp(-_MIMIC_SCORES / usual)
    chances = [(1 - _MIMIC_CHANCE) * of_tails / of_tails.sum(), _MIMIC_CHANCE * of_mimics / of_mimics.sum()]
    return np.log(np.concatenate(chances)), np.vstack([tails, mimics])


def _shares(levels: Floats, mean: Floats, sd: float) -> Floats:
    """Of a logistic distribution. The first and the last level take all that lies beyond them."""
    below = expit((levels[:-1] + _STEP / 2 - mean) * math.pi / (math.sqrt(3) * sd))
    return np.diff(below, prepend=0, append=1)


def _weak_rates(levels: Floats, counts: NDArray[np.integer], days: float) -> Floats:
    """Weak candidates are nearly all false, so their rate is simply counted, less the one in question."""
    weak = np.where(levels < 0, counts, 0)
    kernel = np.exp(-np.abs(levels[1:, None] - levels[1:]) / _BANDWIDTH)
    kernel /= kernel.sum(axis=0)
    others = (kernel @ weak[1:] - np.diag(kernel)).clip(0)
    return np.r_[weak[0], others] / days


def expit(log_odds: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(-log_odds))


def logit(probabilities: Floats) -> Floats:
    clipped = probabilities.clip(1e-12, 1 - 1e-6)
    return np.log(clipped / (1 - clipped))
