/** The Label screen: the recordings, the video and the classes, above the timeline. */

/** @import {Progress, RecordingInfo} from "../types.js" */
/** @import {Study} from "../study/study.js" */
import { walkBar, walkButton } from "../checks/views.js";
import { Walk } from "../checks/walk.js";
import { Review } from "../guesses/review.js";
import { guessesBar } from "../guesses/views.js";
import { askAbout } from "../recordings/questions.js";
import { labelAddress, labelledShare, rowsThatFit } from "../recordings/screen.js";
import { h, typedIn } from "../shell/dom.js";
import { refresh } from "../shell/frames.js";
import { icon } from "../shell/icons.js";
import { get, ServerError, sleep } from "../shell/server.js";
import { button, emptyState, progressBar, prose } from "../shell/widgets.js";
import { duration, percent } from "../shell/wording.js";
import { Labels } from "../study/labels.js";
import { stageView } from "../video/stage.js";
import { syncPanel } from "../video/sync-panel.js";
import { classesPanel } from "./classes-panel.js";
import { handleKey } from "./keys.js";
import { placeIn, showPlace } from "./place.js";
import { Session } from "./session.js";
import { transportView } from "./transport.js";

const ROWS_AROUND = 60;

export class LabelScreen {
  title = "Label";
  name = "";
  filter = "";
  /** @type {Session | null} */
  session = null;
  /** @type {Progress | null} */
  progress = null;
  /** @type {ServerError | null} */
  error = null;
  /** @type {number | null} The height above the timeline, once the user has set it. */
  upperHeight = null;
  /** @type {AbortController | null} */
  #opening = null;
  /** @type {Session | null} The one before, whose speed and snap carry over. */
  #last = null;
  /** @type {ReturnType<typeof placeIn>} What to show once the recording is open. */
  #place = null;
  /** The recording that the list was last scrolled to. */
  #listed = "";

  /** @param {Study} study */
  constructor(study) {
    this.study = study;
    this.walk = new Walk(study);
    this.review = new Review(study, this.walk);
  }

  address() {
    const first = [...this.study.rows.values()].find((row) => row.state !== "failed");
    return labelAddress(this.name || (first?.name ?? ""));
  }

  /** @param {URLSearchParams} fields */
  enter(fields) {
    const name = fields.get("label");
    if (name) this.open(name);
    this.#place = placeIn(fields);
  }

  /** @param {boolean} isWhole */
  paint(isWhole) {
    if (this.session && this.#place) {
      showPlace(this.session, this.#place);
      this.#place = null;
    }
    this.session?.paint(isWhole);
    const item =
      isWhole && this.#listed !== this.name && document.querySelector(".list [aria-current]");
    if (!item) return;
    item.scrollIntoView({ block: "nearest" });
    this.#listed = this.name;
  }

  /** @param {KeyboardEvent} event */
  keys(event) {
    handleKey(event, this.study, this.session);
  }

  /** @param {MouseEvent} event A clicked button must not take the keys, or Space would press it again. */
  pressed(event) {
    if (!this.session || !(/** @type {Element} */ (event.target).closest("button, a"))) return;
    event.preventDefault();
    this.session.timeline.focus();
  }

  /** @param {string} name */
  open(name) {
    if (name === this.name) return;
    this.session?.close();
    this.#last = this.session ?? this.#last;
    [this.name, this.session, this.study.labels, this.study.openId] = [name, null, null, ""];
    [this.error, this.progress] = [null, null];
    this.#load();
  }

  leave() {
    this.session?.rest();
  }

  /** It tries until it can, since an answer or a repair may come from anywhere. */
  async #load() {
    this.#opening?.abort();
    this.#opening = new AbortController();
    const [{ signal }, { name, study }] = [this.#opening, this];
    const busy = (/** @type {Progress} */ progress) => {
      [this.progress, this.error] = [progress, null];
      refresh();
    };
    while (!signal.aborted) {
      try {
        /** @type {RecordingInfo} */
        const info = await get("recording", { name }, { signal, busy });
        const labels = study.labels ?? new Labels(study, name);
        if (!study.labels) await labels.load();
        if (!signal.aborted) this.#show(info, labels);
        return;
      } catch (error) {
        if (signal.aborted) return;
        this.error = ServerError.from(error);
        refresh();
        await sleep(1);
      }
    }
  }

  /** @param {RecordingInfo} info @param {Labels} labels */
  #show(info, labels) {
    const old = this.session;
    [this.study.labels, this.study.openId, this.error, this.#opening] = [
      labels,
      info.id,
      null,
      null,
    ];
    if (old && JSON.stringify({ ...old.info, id: info.id }) === JSON.stringify(info)) {
      old.info = info;
      return old.timeline.reload();
    }
    old?.close();
    const [session, last] = [new Session(this.study, info, labels, this.review), old ?? this.#last];
    if (last) {
      session.player.speed = last.player.speed;
      session.editor.isSnapping = last.editor.isSnapping;
      session.editor.className = last.editor.className;
    }
    [this.session, this.#last] = [session, null];
    refresh();
  }

  view() {
    const { session, study } = this;
    if (session && study.openId && study.openId !== session.info.id && !this.#opening) this.#load();
    if (!(this.name || study.rows.size || study.progress))
      return h("main.sheet", { key: "nothing" }, h("h1.unseen", {}, "Label"), this.#waiting());
    const hasVideo = Boolean(session?.cameras.all.length);
    const height = this.upperHeight
      ? `${this.upperHeight}px`
      : hasVideo
        ? "44%"
        : "max(32%, 230px)";
    return h(
      "main.labelling",
      { key: "labelling", style: `--upper: ${height}` },
      h("h1.unseen", {}, this.name || "Label"),
      this.walk.isOn && walkBar(this.walk, session),
      this.#list(),
      session ? stageView(session) : h(".stage", {}, this.#waiting()),
      session?.cameras.sync ? syncPanel(session.cameras.sync) : classesPanel(study, session),
      this.#divider(),
      session ? transportView(session) : h(".transport"),
      session ? session.timeline.view() : h(".timeline.blank"),
      session && guessesBar(session),
    );
  }

  #waiting() {
    const row = this.study.rows.get(this.name);
    if (!this.name)
      return emptyState(
        "wave",
        "Nothing to label yet",
        h("p", {}, "Begin with the demo's data, a board, or files of your own."),
        h("a.button.primary", { href: "#recordings" }, "Get some recordings"),
      );
    if (!this.error) {
      const progress = this.progress ?? {
        stage: "Opening",
        done: 0,
        total: null,
        seconds_left: null,
      };
      return emptyState("wave", this.name, progressBar(progress));
    }
    const answer =
      row && button("How to read it…", () => askAbout(this.study, [row]), { class: "primary" });
    return emptyState(
      "warning",
      `${this.name} cannot be opened`,
      h("p", {}, prose(this.error.message)),
      answer,
    );
  }

  #list() {
    const rows = rowsThatFit(this.study, this.filter);
    const at = rows.findIndex((row) => row.name === this.name);
    const first = Math.max(0, Math.floor(at / ROWS_AROUND - 1) * ROWS_AROUND);
    const items = rows.slice(first, first + 3 * ROWS_AROUND).map((row) => {
      const facts = {
        loading: "Reading…",
        failed: "Cannot be read",
        gone: "",
        ready: `${duration(row.seconds ?? 0)} · ${percent(labelledShare([row]))} labelled`,
      };
      return h(
        "a",
        {
          key: row.name,
          href: labelAddress(row.name),
          title: row.name,
          "aria-current": row.name === this.name ? "true" : null,
        },
        h("span.clipped", {}, row.name),
        Boolean(row.videos) && icon("video"),
        h("small", { class: row.state }, facts[row.state]),
      );
    });
    const oninput = (/** @type {Event} */ event) => {
      this.filter = typedIn(event);
      refresh();
    };
    return h(
      "nav.panel.list",
      { "aria-label": "Recordings" },
      h("input", {
        type: "search",
        placeholder: "Find a recording",
        "aria-label": "Find a recording",
        value: this.filter,
        oninput,
      }),
      h(
        ".scrolling",
        {},
        items,
        rows.length > items.length && h("p.muted.padded", {}, "Type a name to find the others."),
      ),
      !this.walk.isOn && Boolean(this.name) && walkButton(this.walk, this.session),
    );
  }

  #divider() {
    const top = () => document.querySelector(".stage")?.getBoundingClientRect().top ?? 0;
    const resize = (/** @type {number} */ y) => {
      this.upperHeight = Math.max(140, Math.min(y, innerHeight - 240) - top());
      refresh();
    };
    const now = this.upperHeight ?? document.querySelector(".stage")?.clientHeight ?? 0;
    return h(".divider", {
      role: "separator",
      tabindex: 0,
      "aria-label": "Height of the video",
      "aria-valuenow": Math.round((100 * now) / innerHeight),
      onpointerdown: (/** @type {PointerEvent} */ e) =>
        /** @type {Element} */ (e.target).setPointerCapture(e.pointerId),
      onpointermove: (/** @type {PointerEvent} */ event) => event.buttons && resize(event.clientY),
      onkeydown: (/** @type {KeyboardEvent} */ event) => {
        const by = { ArrowUp: -24, ArrowDown: 24 }[event.key];
        if (by) event.preventDefault();
        if (by) resize(top() + now + by);
      },
    });
  }
}
