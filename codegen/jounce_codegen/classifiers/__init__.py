"""Integer classifiers. Each module's C is in the template of the same name."""

from typing import Annotated

from pydantic import Field

from jounce_codegen.classifiers.ensemble import Ensemble
from jounce_codegen.classifiers.neighbours import Neighbours
from jounce_codegen.classifiers.network import Network
from jounce_codegen.classifiers.packed import PackedNetwork
from jounce_codegen.classifiers.svm import KernelSvm, LinearSvm
from jounce_codegen.classifiers.trees import Boosted, Forest

AnyClassifier = Annotated[
    Forest | Boosted | Network | PackedNetwork | Ensemble | LinearSvm | KernelSvm | Neighbours,
    Field(discriminator="kind"),
]
