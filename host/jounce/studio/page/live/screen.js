/** The Live screen: a board's signal and answers as they come, and what can be done with it. */

/** @import {Port} from "./types.js" */
/** @import {Study} from "../study/study.js" */
import { handleKey } from "../label/keys.js";
import { h } from "../shell/dom.js";
import { isDialogOpen } from "../shell/messages.js";
import { post } from "../shell/server.js";
import { button, commandLine, iconButton } from "../shell/widgets.js";
import { Board } from "./board.js";
import { Camera } from "./camera.js";
import { pickerView } from "./picker.js";
import { Recorder } from "./recorder.js";
import { Scope } from "./scope.js";
import { stageView } from "./stage.js";
import { askForModels, askForSettings, askToFlash, outcomeView, toolsView } from "./tools.js";

export class LiveScreen {
  title = "Live";
  camera = new Camera();
  /** @type {string[]} The models that another screen has sent here to be flashed. */
  #wanted = [];

  /** @param {Study} study */
  constructor(study) {
    this.board = new Board(study);
    this.scope = new Scope(this.board);
    this.recorder = new Recorder(this.board, this.camera);
    this.board.changed = () => this.#changed();
  }

  /** @param {URLSearchParams} fields */
  enter(fields) {
    this.#wanted = fields.getAll("flash");
    if (this.#wanted.length) this.board.choices = null; // The list may be older than those models.
    this.board.isShown = true;
    this.board.follow();
  }

  leave() {
    this.board.isShown = false;
    this.#changed();
  }

  paint() {
    this.scope.paint();
    this.camera.paint();
  }

  /** @param {KeyboardEvent} event The keys are those of `jounce capture`. */
  keys(event) {
    const { capture, isRecording, state, study } = this.board;
    const isTyping = /** @type {Element} */ (event.target).matches("input, select, textarea");
    const isPlain = !(event.ctrlKey || event.metaKey || event.altKey || event.repeat);
    const takesKeys = capture && (isRecording || state?.port?.is_virtual);
    if (takesKeys && isPlain && !isTyping && !isDialogOpen()) {
      const digit = /^(?:Digit|Numpad)(\d)$/.exec(event.code)?.[1];
      const label = digit === "0" ? "" : capture.keys[Number(digit) - 1]?.label;
      if (label !== undefined) return this.recorder.press(label);
      if (event.key === "q" && isRecording) return this.recorder.stop();
      if (event.key === "n") {
        event.preventDefault();
        return document.getElementById("new-label")?.focus();
      }
    }
    handleKey(event, study, null);
  }

  view() {
    const { board, recorder } = this;
    const { port, task, watching } = board.state ?? {};
    if (!port) return board.state ? pickerView(board, this.#wanted) : h("main.picker");
    const command = board.running?.command ?? watching?.command;
    return h(
      "main.live-screen",
      { key: "live" },
      h(
        ".stack",
        {},
        this.#bar(port),
        stageView(board, this.scope.canvas),
        command && commandLine(command),
      ),
      h(
        ".stack.scrolling.side",
        {},
        toolsView(board),
        task && !board.running && task.id !== board.dismissed && outcomeView(board, task),
        this.#wearer(port),
        recorder.view(),
      ),
    );
  }

  /** @param {Port} port */
  #bar(port) {
    const { board } = this;
    const disabled = Boolean(board.running);
    const chosen = `${board.chosen[1] ? "Models" : "Model"}: ${board.chosen.join(", ") || "none"}`;
    return h(
      ".inline.board-bar",
      {},
      h("h1.clipped", {}, board.titleOf(port)),
      h("span.muted.clipped.grow", {}, port.is_virtual ? "Synthetic movement" : port.name),
      button(h("span.clipped", {}, chosen), () => askForModels(board), {
        disabled,
        class: "chosen",
      }),
      iconButton("settings", "Settings of the port", () => askForSettings(board), { disabled }),
      button("Disconnect", () => board.report(post("disconnect")), { disabled }),
    );
  }

  /** @param {Port} port A virtual board has nobody to hold it, so it can be told what to do. */
  #wearer(port) {
    const { capture, running } = this.board;
    if (!port.is_virtual || running || !capture?.keys.length) return null;
    return h(
      "section.card.padded.stack",
      {},
      h("h2", {}, "Move the virtual board"),
      this.recorder.keysView(capture, "Lie still"),
    );
  }

  #changed() {
    const { board, camera } = this;
    const isFilmed = board.isRecording && board.capture && !board.capture.is_hurried;
    camera.follow(isFilmed ? (board.running?.id ?? "") : "");
    const isInUse = board.isRecording || (board.isShown && board.state?.port);
    if (camera.stream && !isInUse) camera.turnOff();
    this.recorder.sound();
    const isFree = board.isShown && board.choices && board.state?.port && !board.running;
    if (this.#wanted.length && isFree) {
      askToFlash(board, this.#wanted);
      this.#wanted = [];
      history.replaceState(null, "", "#live");
    }
  }
}
