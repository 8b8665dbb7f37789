"""The built-in corrections."""

import nfcore
from nfcore_corrections.enr_mismatch import EnrMismatch
from nfcore_corrections.gain_error import GainError
from nfcore_corrections.image import Image
from nfcore_corrections.linearity import Linearity
from nfcore_corrections.loss import InputLoss, OutputLoss
from nfcore_corrections.mismatch import Mismatch
from nfcore_corrections.second_stage import SecondStage

NFCORE_API = 1


@nfcore.hookimpl
def nfcore_corrections() -> dict[str, type[nfcore.Correction]]:
    return {
        "second-stage": SecondStage,
        "input-loss": InputLoss,
        "output-loss": OutputLoss,
        "gain-error": GainError,
        "linearity": Linearity,
        "mismatch": Mismatch,
        "enr-mismatch": EnrMismatch,
        "image": Image,
    }
