/** This PC's camera. While it is on, each recording is filmed, and sent in parts as it grows. */

import { refresh } from "../shell/frames.js";
import { notify } from "../shell/messages.js";
import { post, ServerError } from "../shell/server.js";
import { element } from "../timeline/surface.js";

const PART_MS = 250;
const FORMATS = { webm: "video/webm;codecs=vp8", mp4: "video/mp4" };
/** @type {Record<string, string>} */
const REFUSALS = {
  NotAllowedError: "The browser may not use the camera. Allow it in the address bar.",
  NotFoundError: "This PC has no camera.",
  NotReadableError: "The camera cannot be opened. Close other programs that use it.",
};

export class Camera {
  /** @type {MediaStream | null} */
  stream = null;
  preview = Object.assign(element("video", "preview"), { muted: true, playsInline: true });
  /** @type {MediaRecorder | null} */
  #recorder = null;
  #task = "";

  constructor() {
    this.preview.ariaLabel = "The camera's picture";
    addEventListener("beforeunload", (event) => this.isFilming && event.preventDefault());
  }

  get isFilming() {
    return this.#recorder?.state === "recording";
  }

  async turnOn() {
    const video = { width: { ideal: 1280 }, height: { ideal: 720 }, frameRate: { ideal: 30 } };
    try {
      const stream = await navigator.mediaDevices.getUserMedia({ video });
      this.turnOff();
      this.stream = this.preview.srcObject = stream;
      stream.getTracks()[0].onended = () => {
        notify("The camera has stopped.");
        this.turnOff();
      };
    } catch (error) {
      const { name, message } = /** @type {Error} */ (error);
      notify(REFUSALS[name] ?? `The camera cannot be opened: ${message}`);
    }
    refresh();
  }

  turnOff() {
    this.follow("");
    for (const track of this.stream?.getTracks() ?? []) track.stop();
    this.stream = this.preview.srcObject = null;
    refresh();
  }

  /** A video element pauses whenever it leaves the page. */
  paint() {
    if (this.stream && this.preview.paused) this.preview.play().catch(() => {});
  }

  /** @param {string} task The recording that is under way, if one is. */
  follow(task) {
    if (task === this.#task || (task && !this.stream)) return;
    if (this.isFilming) this.#recorder?.stop();
    this.#task = task;
    if (task && this.stream) this.#film(this.stream, task);
  }

  /** @param {MediaStream} stream @param {string} task */
  #film(stream, task) {
    const format = MediaRecorder.isTypeSupported(FORMATS.webm) ? "webm" : "mp4";
    const options = { mimeType: FORMATS[format], videoKeyFrameIntervalDuration: 1000 };
    const recorder = new MediaRecorder(stream, options);
    const frameRate = stream.getTracks()[0].getSettings().frameRate || 30;
    recorder.start(PART_MS);
    const start = firstFrameMs(this.preview, performance.now(), 1000 / frameRate);
    const film = crypto.randomUUID();
    let [sending, count, hasFailed] = [Promise.resolve(), 0, false];
    /** @param {Blob} part @param {boolean} is_last */
    const send = (part, is_last) => {
      sending = sending.then(async () => {
        if (hasFailed) return;
        const [data, startMs] = await Promise.all([asBase64(part), start]);
        const age_s = (performance.now() - startMs) / 1000;
        try {
          await post("film", { task, film, format, number: count++, age_s, data, is_last });
        } catch (error) {
          hasFailed = true;
          notify(`The video has ended early. ${ServerError.from(error).message}`);
          if (recorder.state === "recording") recorder.stop();
        }
      });
    };
    recorder.ondataavailable = ({ data }) => send(data, false);
    recorder.onstop = () => send(new Blob(), true);
    this.#recorder = recorder;
  }
}

/**
 * When the camera took the first frame that reached the page after `startMs`. A video begins with
 * that frame. A tab in the background is shown no frames, and must make do with the start itself.
 * @param {HTMLVideoElement} video @param {number} startMs @param {number} frameMs
 * @returns {Promise<number>}
 */
function firstFrameMs(video, startMs, frameMs) {
  return new Promise((resolve) => {
    /** @type {VideoFrameRequestCallback} */
    const look = (_, { presentationTime, captureTime }) => {
      const missed = Math.floor((presentationTime - startMs) / frameMs); // If the page was busy.
      if (missed < 0) video.requestVideoFrameCallback(look);
      else resolve((captureTime ?? presentationTime) - missed * frameMs);
    };
    video.requestVideoFrameCallback?.(look);
    setTimeout(() => resolve(startMs), PART_MS);
  });
}

/** @param {Blob} blob @returns {Promise<string>} */
function asBase64(blob) {
  return new Promise((resolve) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).split("base64,")[1] ?? "");
    reader.readAsDataURL(blob);
  });
}
