from subscalp.learning.finetuning.excerpts import ModelOutput
from subscalp.learning.finetuning.guard import Trial
from subscalp.learning.finetuning.labelled_spans import LabelledSpan


def trials(label, *confidences, duration_s=20, apart_s=100):
    """Each pair is before and after; the threshold is one half."""

    def reading(confidence):
        return ModelOutput(confidence, int(confidence >= 0.5), duration_s * (confidence >= 0.5))

    return [
        Trial(LabelledSpan(label, apart_s * n, duration_s), *map(reading, pair))
        for n, pair in enumerate(confidences)
    ]
