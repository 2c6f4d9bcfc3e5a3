"""A turbine's load model, its lifetime loads and their model uncertainty."""

from surrogate_rel.fatigue.audit.en1990 import ModelUncertainty, model_uncertainty
from surrogate_rel.fatigue.model.accuracy import Accuracy
from surrogate_rel.fatigue.model.exposure import Exposure
from surrogate_rel.fatigue.model.file import load_turbine
from surrogate_rel.fatigue.model.load_model import Audit, LoadModel
from surrogate_rel.fatigue.training.train import train
from surrogate_rel.fatigue.training.validation import cross_validate

__all__ = [
    "Accuracy",
    "Audit",
    "Exposure",
    "LoadModel",
    "ModelUncertainty",
    "cross_validate",
    "load_turbine",
    "model_uncertainty",
    "train",
]
