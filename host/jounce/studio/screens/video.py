"""The videos on the Label screen, and bringing them into step with a recording."""

from starlette.responses import FileResponse, Response

import jounce
from jounce.errors import JounceError
from jounce.studio.screens.screen import Json, Screen
from jounce.video.probe import frame_times, probe
from jounce.video.proxy import existing_proxy, proxy_of


class VideoScreen(Screen):
    def get_videos(self) -> list[Json]:
        return self._studio.jobs.result("videos", "", self._studio.videos.listed)

    def get_video(self, video: str) -> Json:
        return self._studio.jobs.result(
            "probe", video, lambda: self._studio.videos.described(video)
        )

    def get_frames(self, video: str) -> bytes:
        path = self._studio.videos.file_of(video)
        return self._studio.jobs.result("frames", video, lambda: frame_times(path)).tobytes()

    def post_proxy(self, video: str) -> None:
        if not existing_proxy(path := self._studio.videos.file_of(video)):
            self._studio.jobs.result("proxy", video, lambda: proxy_of(path))

    def get_media(self, video: str, proxy: bool = False) -> Response:
        path = self._studio.videos.file_of(video)
        if not (file := existing_proxy(path) if proxy else path):
            raise JounceError("The playable copy is no longer in the cache.", "no_proxy")
        is_webm = not proxy and probe(path).container == "matroska"
        return FileResponse(file, media_type="video/webm" if is_webm else "video/mp4")

    def post_sync(
        self, name: str, video: str, region: tuple[float, float, float, float] | None = None
    ) -> Json:
        main, fuller = self._studio.study.opened(name), self._studio.study.gyroscope(name)
        recording = (
            fuller if fuller and fuller.first_stamp_s == main.first_stamp_s else main
        ).recording
        path, key = self._studio.videos.file_of(video), f"{video}{name}"
        found = self._studio.jobs.result(
            "sync", key, lambda: jounce.sync(recording, path, region=region)
        )
        flags = ["--region", ",".join(f"{each:.3f}" for each in region)] if region else []
        place = recording.origin
        source = place.file if place and place.file else f"{self._studio.project.source}:{name}"
        return found.to_json() | {
            "command": self._studio.project.command("sync", source, path, *flags)
        }

    def post_cancel(self, name: str, video: str) -> None:
        self._studio.jobs.cancel("sync", f"{video}{name}")
