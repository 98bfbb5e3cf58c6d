/** Taking a model away: code, firmware, the report, labels and the summary. */

/** @import {Child} from "../shell/dom.js" */
/** @import {Models} from "./models.js" */
/** @import {Board, Json, Kept} from "./types.js" */
import { h, typedIn } from "../shell/dom.js";
import { icon } from "../shell/icons.js";
import { address } from "../shell/server.js";
import { commandLine, field, linkButton, prose, select, table } from "../shell/widgets.js";
import { boardOf, card, isForPc } from "./figures.js";
import { togetherAddress } from "./models.js";
import { Order } from "./order.js";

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

/** @param {Board[]} boards @returns {[string, string][]} */
export function boardOptions(boards) {
  return boards.map(({ name, title }) => [name, title]);
}

export class Takeaway {
  /** @type {Map<string, Order>} They go on while the user looks elsewhere. */
  #orders = new Map();

  /** @param {Models} models */
  constructor(models) {
    this.models = models;
  }

  /** @param {string} what @param {string[]} names @param {Record<string, string>} [choices] */
  order(what, names, choices = {}) {
    const key = JSON.stringify([what, names, names.map((e) => this.models.named(e)?.model.hash)]);
    const order =
      this.#orders.get(key) ??
      new Order(this.models, what, what === "labels" ? [] : names, choices);
    this.#orders.set(key, order);
    return order;
  }

  /** @param {Kept} kept @returns {Child[]} */
  view(kept) {
    const link = h("a.link", { href: togetherAddress([kept.name]) }, "run it beside other models");
    return [
      h("h2.group", {}, "For a device"),
      ...this.deviceView([kept.name]),
      h("p.muted", {}, "You can also ", link, ", on one chip."),
      h("h2.group", {}, "For a study"),
      this.#summary(kept),
      this.#report(kept),
      this.labelsView(kept),
    ];
  }

  /** @param {string[]} names The models that are to run together. @returns {Child[]} */
  deviceView(names) {
    const [c, arduino] = [this.order("c", names), this.order("arduino", names)];
    const { sensors = [], boards = [] } = this.models.shelf ?? {};
    /** @type {[string, string][]} */
    const parts = sensors.map((name) => [name, name.toUpperCase()]);
    const chips = boards.filter((each) => each.name !== "pc");
    const chip = (/** @type {Order} */ order, /** @type {Board[]} */ offered) =>
      field("Chip", order.select("board", [["", "Any"], ...boardOptions(offered)]));
    const native =
      "For a .mpy that needs no new firmware, choose the chip, and run this command with `--micropython DIR`. DIR is MicroPython's source.";
    return [
      c.view(
        "C and MicroPython",
        "Integer-only C99 for any chip, from raw sample to answer. It answers exactly as the PC does.",
        "Download the C",
        [
          field("Layout", c.select("format", C_FORMATS)),
          chip(c, chips),
          field("Prefix of its names", c.input("name", "model")),
        ],
        c.request.choices.format === "micropython" && h("p.muted", {}, prose(native)),
      ),
      arduino.view(
        "Arduino library",
        "In the Arduino IDE, choose Sketch, Include Library, Add .ZIP Library. It comes with examples.",
        "Download the library",
        [
          field("Example for a sensor", arduino.select("sensor", [["", "None"], ...parts])),
          chip(
            arduino,
            chips.filter((each) => !each.has_firmware),
          ),
          field("Library's name", arduino.input("name", "model")),
        ],
      ),
      !this.#kept(names).some(isForPc) && this.#firmware(names),
    ];
  }

  /** The board that one of the models was trained for, or else the usual one. @param {string[]} names @param {Board[]} boards */
  boardFor(names, boards) {
    const wanted = [...this.#kept(names).map(boardOf), "microbit-v2"];
    return wanted.find((name) => boards.some((each) => each.name === name)) ?? "";
  }

  /** @param {string[]} names */
  #kept(names) {
    return names.flatMap((name) => this.models.named(name) ?? []);
  }

  /** @param {string[]} names */
  #firmware(names) {
    const boards = (this.models.shelf?.boards ?? []).filter((each) => each.has_firmware);
    const order = this.order("firmware", names, { board: this.boardFor(names, boards) });
    const live = `#${new URLSearchParams([["live", ""], ...names.map((e) => ["flash", e])])}`;
    return order.view(
      "Firmware",
      "A whole program for a board, as .hex and .elf.",
      "Download the firmware",
      [
        field("Board", order.select("board", boardOptions(boards))),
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
    const order = this.order("summary", [kept.name]);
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
    const order = this.order("labels", kept ? [kept.name] : [], { format: "csv" });
    const onchange = (/** @type {Event} */ event) =>
      order.change({}, [typedIn(event)].filter(Boolean));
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
              order.request.names[0] ?? "",
              { onchange },
            ),
          ),
      ],
    );
  }
}
