/** The panel that starts a recording, and labels it by key while it runs. */

/** @import {Board} from "./board.js" */
/** @import {Camera} from "./camera.js" */
/** @import {Capture} from "./types.js" */
import { h, submitting, typedIn } from "../shell/dom.js";
import { refresh } from "../shell/frames.js";
import { icon } from "../shell/icons.js";
import { post, ServerError } from "../shell/server.js";
import { button, field, notice, prose } from "../shell/widgets.js";
import { asList, asName, duration, namesIn } from "../shell/wording.js";

const WAYS = {
  keys: { title: "By key", says: "You press a key whenever the activity changes." },
  activities: { title: "Activities", says: "The page asks for each in turn, and labels it." },
  gestures: {
    title: "Gestures",
    says: "The page asks for each in turn, and then for a minute of other movement.",
  },
};
/** @typedef {keyof typeof WAYS} Way */

export class Recorder {
  /** @type {Way} */
  way = "keys";
  /** @type {Record<string, string>} What has been typed, which lasts from one take to the next. */
  typed = { prompt_seconds: "30", prompt_repeats: "10" };
  refusal = "";
  /** @type {AudioContext | null} */
  #sound = null;
  #prompt = "";

  /** @param {Board} board @param {Camera} camera */
  constructor(board, camera) {
    this.board = board;
    this.camera = camera;
  }

  view() {
    const { isRecording, capture } = this.board;
    return isRecording ? this.#running(capture) : this.#form();
  }

  /** The wearer may not be looking, so each prompt has a tone: high to begin, and low to rest. */
  sound() {
    const { prompt, is_hurried } = this.board.capture ?? {};
    const [before, now] = [this.#prompt, prompt ? prompt.text + prompt.place : ""];
    this.#prompt = now;
    if (now === before || is_hurried || !this.#sound) return;
    const frequency = prompt && prompt.kind !== "ready" ? 880 : 440;
    const tone = new OscillatorNode(this.#sound, { frequency });
    tone.connect(new GainNode(this.#sound, { gain: 0.1 })).connect(this.#sound.destination);
    tone.start();
    tone.stop(this.#sound.currentTime + 0.12);
  }

  /** @param {string} label */
  press(label) {
    this.board.report(post("press", { label }));
  }

  stop() {
    this.board.report(post("stop", { task: this.board.running?.id ?? "" }));
  }

  /** @param {Capture} capture @param {string} none What the key 0 is called. */
  keysView({ keys, label: current, marked }, none) {
    const counts = new Map(this.board.isRecording ? marked : []);
    const key = (/** @type {string} */ label, /** @type {number} */ digit, isEvent = false) =>
      button(
        [
          h("kbd", {}, digit),
          h("span.dot", { style: label && `background: ${this.board.colourOf(label)}` }),
          h("span.clipped", {}, label || none),
          counts.has(label) && h("span.muted", {}, `${counts.get(label)}×`),
        ],
        () => this.press(label),
        { "aria-pressed": isEvent || !this.board.isRecording ? null : label === current },
      );
    const all = keys.map(({ label, is_event }, index) => key(label, index + 1, is_event));
    return h(".label-keys", {}, all, key("", 0));
  }

  #form() {
    const { board, way } = this;
    const ways = Object.entries(WAYS).map(([name, { title }]) => {
      const choose = () => {
        [this.way, this.refusal] = [/** @type {Way} */ (name), ""];
        refresh();
      };
      return button(title, choose, { class: "quiet", "aria-pressed": name === way });
    });
    const isReady = Boolean(board.capture?.nodes.length) && !board.running;
    const isPrompted = way !== "keys";
    const activities = this.#input("keys", "sitting, walking, running", isPrompted);
    const events = this.#input("events", isPrompted ? "circle, knock, shake" : "fall", isPrompted);
    return h(
      "form.card.padded.stack",
      { key: "form", onsubmit: submitting(() => this.#begin()) },
      h("h2", {}, "Record"),
      h(".ways", { role: "group", "aria-label": "How to label it" }, ways),
      h("p.muted", {}, WAYS[way].says),
      way !== "gestures" && field("Activities", activities),
      way !== "activities" && field(isPrompted ? "Gestures" : "Events to mark, if any", events),
      h(
        ".pair",
        {},
        field("Wearer", this.#input("subject", "anna")),
        way === "activities" && field("Seconds of each", this.#input("prompt_seconds", "", true)),
        way === "gestures" && field("Times each", this.#input("prompt_repeats", "", true)),
      ),
      this.#cameraView(),
      this.refusal && h("div", { role: "alert" }, notice("danger", prose(this.refusal))),
      h("button.primary", { disabled: !isReady }, icon("record"), "Start recording"),
    );
  }

  /** @param {string} name @param {string} example */
  #input(name, example, required = false) {
    const oninput = (/** @type {Event} */ event) => {
      this.typed[name] = typedIn(event);
    };
    const placeholder = example && `such as ${example}`;
    const props = { name, key: name, placeholder, required, autocomplete: "off", oninput };
    return h("input", { ...props, value: this.#text(name) });
  }

  /** @param {string} name The classes are at first those of the study, which has no events. */
  #text(name) {
    const classes = [...this.board.study.classes.byName.values()];
    const own = classes.filter(
      ({ count, seconds }) => (count > 0 && seconds / count < 3) === (name === "events"),
    );
    const isList = name === "keys" || name === "events";
    return this.typed[name] ?? (isList ? asList(own.slice(0, 9).map((each) => each.name)) : "");
  }

  async #begin() {
    const { way } = this;
    const list = (/** @type {string} */ name) => namesIn(this.#text(name));
    const subject = asName(this.#text("subject"));
    const labelling = {
      subject,
      keys: way === "gestures" ? [] : list("keys"),
      events: way === "activities" ? [] : list("events"),
      prompt_seconds: way === "activities" ? this.#text("prompt_seconds").trim() : "",
      prompt_repeats: way === "gestures" ? this.#text("prompt_repeats").trim() : "",
    };
    const name = `${subject} ${way === "keys" ? "recording" : way}`;
    if (way !== "keys") this.#sound ??= new AudioContext();
    this.refusal = "";
    await post("record", { name, labelling }).catch((error) => {
      this.refusal = ServerError.from(error).message;
    });
    refresh();
  }

  #cameraView() {
    const { camera, board } = this;
    const isOn = Boolean(camera.stream);
    const toggle = () => (isOn ? camera.turnOff() : camera.turnOn());
    const text = camera.isFilming ? "Filming" : "Film with this PC's camera";
    return h(
      ".stack",
      {},
      button([icon("video"), text], toggle, {
        "aria-pressed": isOn,
        disabled: board.capture?.is_hurried,
      }),
      isOn && camera.preview,
    );
  }

  /** @param {Capture | null} capture */
  #running(capture) {
    const { board } = this;
    const [isPrompted, isByKey] = [capture?.is_prompted, capture && !capture.is_prompted];
    const onsubmit = submitting(({ label }, form) => {
      if (asName(label)) this.press(asName(label));
      form.reset();
      /** @type {HTMLElement} */ (document.activeElement).blur();
    });
    const fresh = { name: "label", id: "new-label", "aria-label": "Another label" };
    const hurry = () => board.report(post("hurry", { is_on: !capture?.is_hurried }));
    return h(
      "section.card.padded.stack",
      { key: "running" },
      h(
        ".spread",
        {},
        h("h2.inline", {}, h("span.dot.recording"), "Recording"),
        h("span.muted.time", {}, duration(Math.floor(capture?.elapsed_s ?? 0))),
      ),
      h("p.muted", {}, "To ", h("strong", {}, board.state?.file), ", even if you close this tab."),
      capture && isByKey && this.keysView(capture, "No label"),
      isByKey &&
        h(
          "form.stack",
          { onsubmit },
          h("input", { ...fresh, placeholder: "Another label (n)", autocomplete: "off" }),
        ),
      this.#cameraView(),
      isPrompted &&
        board.state?.port?.is_virtual &&
        !this.camera.stream &&
        button([icon("forward"), "Fast-forward the virtual board"], hurry, {
          "aria-pressed": Boolean(capture?.is_hurried),
        }),
      button([icon("stop"), "Stop recording (q)"], () => this.stop(), { class: "primary" }),
    );
  }
}
