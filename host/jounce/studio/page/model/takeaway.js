/** Taking a model away: code, firmware, the report, labels and the summary. */

/** @import {Child} from "../shell/dom.js" */
/** @import {Progress} from "../types.js" */
/** @import {Models} from "./models.js" */
/** @import {Json, Kept} from "./types.js" */
import { h, typedIn } from "../shell/dom.js";
import { refresh } from "../shell/frames.js";
import { icon } from "../shell/icons.js";
import { address, post, ServerError } from "../shell/server.js";
import {
  button,
  commandLine,
  field,
  linkButton,
  notice,
  progressBar,
  prose,
  select,
  table,
} from "../shell/widgets.js";
import { counted } from "../shell/wording.js";
import { boardOf, card, isForPc } from "./figures.js";

/** @type {[string, string][]} */
const C_FORMATS = [
  ["", "Two plain files"],
  ["cmake", "CMake, Pico SDK, ESP-IDF, Zephyr"],
  ["platformio", "PlatformIO library"],
  ["micropython", "MicroPython user C module"],
];
/** @type {[string, string][]} */
const LABEL_FORMATS = [
  ["csv", "CSV"],
  ["elan", "ELAN"],
  ["boris", "BORIS"],
  ["audacity", "Audacity"],
  ["label-studio", "Label Studio"],
];
const BASES = { spot_checks: "Spot checks", validation: "Validation" };
const MOST_FILES = 4;

/** One thing that the server makes: its choices, its command, and how the making goes. */
class Order {
  command = "";
  /** @type {Progress | null} */
  progress = null;
  /** @type {ServerError | null} */
  error = null;
  /** @type {Json | null} */
  made = null;
  #making = new AbortController();

  /** @param {Models} models @param {string} what @param {string} name @param {Record<string, string>} choices */
  constructor(models, what, name, choices) {
    this.models = models;
    this.request = { what, name, choices };
    this.change({});
  }

  /** @param {Record<string, string>} choices */
  async change(choices, name = this.request.name) {
    this.cancel();
    const request = { ...this.request, name, choices: { ...this.request.choices, ...choices } };
    [this.request, this.made, this.error] = [request, null, null];
    const command = await post("take_command", request).catch(() => "");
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
    post("take_cancel", this.request).catch(ServerError.from);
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
      if (["labels", "summary"].includes(this.request.what)) await this.models.requireSaved();
      this.made = await post("take", this.request, { signal, busy });
      const link = { href: address("taken", { id: this.made?.id }), download: "" };
      Object.assign(document.createElement("a"), link).click();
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
      : button([icon("download"), label], () => this.make());
    const rest =
      made && made.files.length > MOST_FILES
        ? ` and ${counted(made.files.length - MOST_FILES, "more file")}`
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
        made &&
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

export class Takeaway {
  /** @type {Map<string, Order>} They go on while the user looks elsewhere. */
  #orders = new Map();

  /** @param {Models} models */
  constructor(models) {
    this.models = models;
  }

  /** @param {string} what @param {Kept | null} kept @param {Record<string, string>} [choices] */
  #order(what, kept, choices = {}) {
    const key = JSON.stringify([what, kept?.name, kept?.model.hash]);
    const name = what === "labels" ? "" : (kept?.name ?? "");
    const order = this.#orders.get(key) ?? new Order(this.models, what, name, choices);
    this.#orders.set(key, order);
    return order;
  }

  /** @param {Kept} kept @returns {Child[]} */
  view(kept) {
    const [c, arduino] = [this.#order("c", kept), this.#order("arduino", kept)];
    /** @type {[string, string][]} */
    const sensors = (this.models.shelf?.sensors ?? []).map((name) => [name, name.toUpperCase()]);
    return [
      h("h2.group", {}, "For a device"),
      c.view(
        "C",
        "Integer-only C99 for any chip, from raw sample to answer. It answers exactly as the PC does.",
        "Download the C",
        [
          field("Layout", c.select("format", C_FORMATS)),
          field("Prefix of its names", c.input("name", "model")),
        ],
      ),
      arduino.view(
        "Arduino library",
        "In the Arduino IDE, choose Sketch, Include Library, Add .ZIP Library. It comes with examples.",
        "Download the library",
        [
          field("Example for a sensor", arduino.select("sensor", [["", "None"], ...sensors])),
          field("Library's name", arduino.input("name", "model")),
        ],
      ),
      !isForPc(kept) && this.#firmware(kept),
      h("h2.group", {}, "For a study"),
      this.#summary(kept),
      this.#report(kept),
      this.labelsView(kept),
    ];
  }

  /** @param {Kept} kept */
  #firmware(kept) {
    const boards = (this.models.shelf?.boards ?? []).filter((each) => each.has_firmware);
    const own = boards.find((each) => each.name === boardOf(kept)) ?? boards[boards.length - 1];
    const order = this.#order("firmware", kept, { board: own.name });
    const live = `#${new URLSearchParams({ live: "", flash: kept.name })}`;
    return order.view(
      "Firmware",
      "A whole program for a board, as .hex and .elf.",
      "Download the firmware",
      [
        field(
          "Board",
          order.select(
            "board",
            boards.map((each) => [each.name, each.title]),
          ),
        ),
        field(
          "What it does",
          order.select("log", [
            ["", "Sends its answers by USB"],
            ["labels", "Keeps a log, on a battery"],
          ]),
        ),
      ],
      h(
        "p.muted",
        {},
        "Or ",
        h("a.link", { href: live }, "flash it and watch it run"),
        " on a real or virtual board.",
      ),
    );
  }

  /** @param {Kept} kept */
  #summary(kept) {
    const order = this.#order("summary", kept);
    /** @type {Json[]} */
    const budget = (order.made?.budget ?? []).filter((/** @type {Json} */ row) => !row.subject);
    const share = (/** @type {number} */ value) => `${(100 * value).toFixed(1)}%`;
    const rows = budget.map((row) => [
      row.label,
      share(row.share),
      row.low == null ? "–" : `${share(row.low)} to ${share(row.high)}`,
      (row.low != null && BASES[/** @type {keyof typeof BASES} */ (row.basis)]) || "–",
    ]);
    return order.view(
      "Summary and time budgets",
      "Runs the model over every recording: each wearer's time by class, by day and by hour, as tables and a page.",
      "Download the summary",
      [],
      rows.length > 0 &&
        table(["Class", "Share of the worn time", "95% interval", "Interval from"], rows),
      rows.length > 0 &&
        budget.every((row) => row.basis !== "spot_checks") &&
        h(
          "p.muted",
          {},
          "Before you publish these, do the spot checks on the Label screen. They correct the model's errors.",
        ),
    );
  }

  /** @param {Kept} kept */
  #report({ name, has_report, commands, problems, file }) {
    const link = (/** @type {string} */ part, /** @type {string} */ text) =>
      linkButton(address("model_file", { name, part }), [icon("download"), text], { download: "" });
    const lack = problems.report ?? "The report comes once the model has been scored.";
    return card(
      "Report and model file",
      `One page with every score and example timelines. It names wearers, and shows their signals. The model, ${file}, does neither.`,
      h(
        ".order",
        {},
        !has_report && h("p.muted.note", {}, prose(lack)),
        link("model", "Download the model"),
        has_report && link("report", "Download the report"),
      ),
      has_report && commands.evaluate && commandLine(commands.evaluate),
    );
  }

  /** @param {Kept | null} kept */
  labelsView(kept) {
    const order = this.#order("labels", kept, { format: "csv" });
    const onchange = (/** @type {Event} */ event) => order.change({}, typedIn(event));
    return order.view(
      "Labels for other tools",
      "With their videos linked, where the tool allows.",
      "Download the labels",
      [
        field("Tool", order.select("format", LABEL_FORMATS)),
        kept &&
          field(
            "Whose",
            select(
              [
                ["", "Your labels"],
                [kept.name, "The model's answers"],
              ],
              order.request.name,
              { onchange },
            ),
          ),
      ],
    );
  }
}
