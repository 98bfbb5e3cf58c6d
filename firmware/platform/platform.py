"""Keeps PlatformIO off the network while it builds for this platform."""

import os

from platformio import app
from platformio.public import PlatformBase

os.environ.setdefault("PLATFORMIO_DISABLE_UPGRADE_CHECK", "true")


class JouncePlatform(PlatformBase):  # type: ignore[misc]
    def configure_default_packages(self, variables: object, targets: object) -> None:
        # The setting is stored in the core directory, so it is changed only in the project's own.
        core = self.config.get("platformio", "core_dir")
        if core.startswith(self.config.get("platformio", "workspace_dir")):
            app.set_setting("enable_telemetry", False)
        super().configure_default_packages(variables, targets)
