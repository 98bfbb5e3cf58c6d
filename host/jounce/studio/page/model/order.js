/** Asking the server to make or measure something, which may take a while. */

/** @import {Child} from "../shell/dom.js" */
/** @import {Progress} from "../types.js" */
/** @import {Models} from "./models.js" */
/** @import {Json} from "./types.js" */
import { h, typedIn } from "../shell/dom.js";
import { refresh } from "../shell/frames.js";
import { icon } from "../shell/icons.js";
import { address, post, ServerError } from "../shell/server.js";
import { button, commandLine, notice, progressBar, prose, select } from "../shell/widgets.js";
import { counted } from "../shell/wording.js";
import { card } from "./figures.js";

const MOST_FILES = 4;

/** One thing that the server makes: its choices, its command, and how the making goes. */
export class Order {
  command = "";
  /** @type {Progress | null} */
  progress = null;
  /** @type {ServerError | null} */
  error = null;
  /** @type {Json | null} */
  made = null;
  #making = new AbortController();

  /** @param {Models} models @param {string} what @param {string[]} names @param {Record<string, string>} choices */
  constructor(models, what, names, choices) {
    this.models = models;
    this.what = what;
    this.route = what === "cost" ? "cost" : "take";
    this.request = { ...(this.route === "take" && { what }), names, choices };
    this.change({});
  }

  /** @param {Record<string, string>} choices */
  async change(choices, names = this.request.names) {
    this.cancel();
    const request = { ...this.request, names, choices: { ...this.request.choices, ...choices } };
    [this.request, this.made, this.error] = [request, null, null];
    const command = await post(`${this.route}_command`, request).catch(() => "");
    if (request === this.request) this.command = command;
    refresh();
  }

  /** @param {string} key @param {[string, string][]} options */
  select(key, options) {
    const onchange = (/** @type {Event} */ event) => this.change({ [key]: typedIn(event) });
    return select(options, this.request.choices[key] ?? "", { onchange });
  }

  /** @param {string} key @param {string} placeholder */
  input(key, placeholder) {
    const oninput = (/** @type {Event} */ event) => this.change({ [key]: typedIn(event) });
    return h("input", { value: this.request.choices[key], placeholder, oninput });
  }

  cancel() {
    if (!this.progress) return;
    this.#making.abort();
    post(`${this.route}_cancel`, this.request).catch(ServerError.from);
  }

  async make() {
    const busy = (/** @type {Progress | null} */ progress) => {
      this.progress = progress;
      refresh();
    };
    [this.#making, this.made, this.error] = [new AbortController(), null, null];
    const { signal } = this.#making;
    busy({ stage: "Starting", done: 0, total: null, seconds_left: null });
    try {
      if (["labels", "summary"].includes(this.what)) await this.models.requireSaved();
      this.made = await post(this.route, this.request, { signal, busy });
      const link = { href: address("taken", { id: this.made?.id }), download: "" };
      if (this.made?.id) Object.assign(document.createElement("a"), link).click();
    } catch (error) {
      if (!signal.aborted) this.error = ServerError.from(error);
    }
    busy(null);
  }

  /** @param {string} title @param {string} hint @param {string} label @param {Child[]} fields @param {Child[]} more */
  view(title, hint, label, fields, ...more) {
    const { progress, error, made } = this;
    const action = progress
      ? button("Cancel", () => this.cancel())
      : button([this.route === "take" && icon("download"), label], () => this.make());
    const rest =
      made?.files?.length > MOST_FILES
        ? ` and ${counted(made?.files.length - MOST_FILES, "more file")}`
        : "";
    return card(
      title,
      hint,
      h(".order", {}, fields, action),
      progress && progressBar(progress),
      h(
        ".stack",
        { role: "status" },
        error && notice("danger", prose(error.message)),
        made?.files &&
          h(
            "p.made",
            {},
            icon("check"),
            h(
              "span",
              {},
              `Downloaded ${made.name}, with ${made.files.slice(0, MOST_FILES).join(", ")}${rest}.`,
            ),
          ),
        made?.warnings
          .slice(0, 3)
          .map((/** @type {string} */ text) => notice("warning", prose(text))),
      ),
      more,
      this.command && commandLine(this.command),
    );
  }
}
