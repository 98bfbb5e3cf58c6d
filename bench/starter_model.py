"""Rebuild the starter model: `make starter`.

It learns from DSADS (Barshan and Altun, CC BY 4.0), taking each of its five sensors as a recording
of its own, and is scored on MotionSense, which it never sees.
"""

from dataclasses import replace
from pathlib import Path

import jounce
import jounce.model
from jounce.data.select import with_sensors

CLASSES = ["still", "walking", "running"]
STILL = ("sitting", "standing", "lying_back", "lying_right")
WALKING = ("upstairs", "downstairs", "treadmill_flat", "treadmill_inclined")
RECIPE = {
    "name": "starter",
    "input_rate_hz": 50,
    "rate_hz": 12.5,
    "range_g": 2,  # Within reach of every sensor that has a driver.
    "window": {"seconds": 2.56, "hop_seconds": 1.28},
    "signals": {"length": {"op": "length"}},
    "features": {"length": ["mean", "std", "min", "max", "avc"]},
    "augment": {"copies": 1, "rotate_degrees": 180, "speed": 0.15},
    "classifier": {"kind": "network", "units": 12, "balance": 0.5},
    "decision": {"smoothing": 3},
}
CREDIT = "Trained on the Daily and Sports Activities data of Barshan and Altun, CC BY 4.0."


def main() -> None:
    names = dict.fromkeys(STILL, "still") | dict.fromkeys(WALKING, "walking")
    dsads = jounce.load_data("dsads", rename=names, classes=CLASSES)
    alone = [
        replace(with_sensors(each, [sensor]), sensors=("",), subject=f"dsads {each.subject}")
        for each in dsads
        for sensor in dsads.sensors
    ]
    model = jounce.train(jounce.combine(alone), RECIPE)
    training = model.training.model_copy(update={"notes": (CREDIT,), "recordings": ()})
    replace(model, training=training).save(Path(jounce.model.__file__).with_name("starter.json"))
    names = {"sitting": "still", "standing": "still"}
    print(
        jounce.evaluate(jounce.load_data("motionsense", rename=names, classes=CLASSES), model=model)
    )


if __name__ == "__main__":
    main()
