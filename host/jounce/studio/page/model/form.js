/** The form that says what to train. The server checks it, and gives its command. */

/** @import {Models} from "./models.js" */
/** @import {Kind, Settings, Shelf} from "./types.js" */
import { askForFolder } from "../recordings/questions.js";
import { labelAddress } from "../recordings/screen.js";
import { wearersButton } from "../recordings/wearers.js";
import { h, submitting, typedIn } from "../shell/dom.js";
import { refresh } from "../shell/frames.js";
import { post, ServerError } from "../shell/server.js";
import {
  button,
  commandLine,
  emptyState,
  field,
  linkButton,
  notice,
  prose,
  select,
} from "../shell/widgets.js";
import { counted, duration, naturalOrder } from "../shell/wording.js";
import { MOST_MODELS, modelChoice, stillOffered } from "./choice.js";
import { card, KINDS, size } from "./figures.js";
import { isActive } from "./models.js";

/** @type {Record<Kind, [says: string, classes: string]>} */
const TASKS = {
  states: ["What is going on now, such as walking or grazing.", "Classes to tell apart"],
  events: ["Brief things to announce once, such as a fall or a gesture.", "Classes to announce"],
  counts: ["How many times, such as steps or repetitions.", "Classes to count"],
};
const SEARCHES = {
  full: ["Full search", "Tries many designs, and keeps the best that fits. It takes minutes."],
  quick: ["Quick look", "One design, trained briefly. Good for checking the labels."],
};
/** @type {Settings} */
const USUAL = {
  task: "states",
  track: null,
  drop: [],
  classes: [],
  board: "microbit-v2",
  flash: "",
  ram: "",
  cpu: "",
  beside: [],
  search: "full",
  any_orientation: false,
  gyroscope: false,
  unknown: true,
  false_alarms: "",
  totals: "",
};

export class TrainingForm {
  /** @type {Partial<Settings> | null} What the user has chosen. Null takes the last model's. */
  chosen = null;
  /** @type {string | null} */
  name = null;
  command = "";
  /** @type {ServerError | null} */
  refusal = null;
  /** Why the last run gave no model. It may say what to type instead. */
  failure = "";
  isSending = false;
  #asked = "";

  /** @param {Models} models */
  constructor(models) {
    this.models = models;
  }

  /** @param {Partial<Settings>} settings @param {string} [failure] */
  startFrom(settings, failure = "") {
    [this.chosen, this.name, this.failure] = [settings, null, failure];
  }

  /** What was chosen, made to fit the labels as they are now. @param {Shelf} shelf @returns {Settings} */
  #settings({ tracks, models, totals, offered }) {
    this.chosen ??= models.find((each) => each.settings)?.settings ?? {};
    const [chosen, all] = [this.chosen, Object.keys(tracks).sort(naturalOrder)];
    const track = all.find((each) => each === chosen.track) ?? all[0];
    const amounts = tracks[track] ?? {};
    const names = Object.keys(amounts).sort(naturalOrder);
    const points = names.filter((name) => !amounts[name].seconds);
    const usual = !names.length ? "counts" : points.length === names.length ? "events" : "states";
    const task = (names.length ? chosen.task : null) ?? usual;
    const brief = names.filter((name) => amounts[name].seconds < 5 * amounts[name].labels);
    const likely = task === "events" ? brief : points.length ? points : names;
    const known = (/** @type {string[]} */ list) => list.filter((name) => names.includes(name));
    return {
      ...USUAL,
      ...chosen,
      task,
      track: all.length > 1 ? track : null,
      beside: chosen.board === "pc" ? [] : stillOffered(offered, chosen.beside ?? []),
      drop: known(chosen.drop ?? []).filter((name) => !points.includes(name)),
      classes:
        task === "states"
          ? []
          : names.length
            ? known(chosen.classes ?? likely)
            : (chosen.classes ?? ["steps"]),
      totals: [chosen.totals, ...totals].find((e) => e === "" || totals.includes(e ?? "")) ?? "",
    };
  }

  /** @param {Partial<Settings>} changes */
  #change(changes) {
    this.chosen = { ...this.chosen, ...changes };
    refresh();
  }

  /** @param {{name: string, settings: Settings}} request */
  async #check(request) {
    const asked = JSON.stringify(request);
    if (asked === this.#asked) return;
    this.#asked = asked;
    const outcome = await post("train_plan", request).catch(ServerError.from);
    if (asked !== this.#asked) return;
    this.refusal = outcome instanceof ServerError ? outcome : null;
    this.command = outcome.train ?? "";
    refresh();
  }

  /** @param {{name: string, settings: Settings}} request */
  async #send(request) {
    const { models } = this;
    this.isSending = true;
    refresh();
    try {
      await models.requireSaved();
      await post("train", { ...request, project: models.study.project?.id });
      await models.reload();
      this.startFrom(request.settings);
    } catch (error) {
      this.refusal = ServerError.from(error);
    }
    this.isSending = false;
    refresh();
  }

  /** Check the form again when it is next shown, since the folder may have changed. */
  forget() {
    this.#asked = "";
  }

  /** @param {Shelf} shelf */
  view(shelf) {
    const { study, run } = this.models;
    if (!(Object.keys(shelf.tracks).length || shelf.totals.length))
      return [h("h1", {}, "Train a model"), this.#unlabelled()];
    if (study.project?.suggested_folder) {
      this.forget();
      const choose = button("Choose a folder…", () => askForFolder(study), { class: "primary" });
      const text = "This data is read-only, so its labels and models need a folder of their own.";
      return [h("h1", {}, "Train a model"), notice("info", text, choose)];
    }
    const [settings, name] = [this.#settings(shelf), this.name ?? shelf.free_name];
    const request = { name: name.trim(), settings };
    this.#check(request);
    const oninput = (/** @type {Event} */ event) => {
      this.name = typedIn(event);
      refresh();
    };
    return [
      h("h1", {}, "Train a model"),
      h(
        "form.stack.training",
        { onsubmit: submitting(() => this.#send(request)) },
        card(
          "What should it tell?",
          "",
          this.#tasks(settings, shelf),
          this.#classes(settings, shelf),
        ),
        card(
          "Where will it run?",
          "",
          this.#budget(settings, shelf),
          this.#beside(settings, shelf),
        ),
        card("How should it learn?", "", this.#learning(settings, shelf)),
        h(
          ".card.part.launch",
          {},
          h(
            "div",
            { role: "alert" },
            this.refusal
              ? notice("danger", prose(this.refusal.message))
              : this.failure && notice("warning", prose(this.failure)),
          ),
          h(
            ".inline",
            {},
            h(
              "label.inline",
              {},
              "Name",
              h("input", { ...this.#marked("name"), value: name, oninput }),
            ),
            h(
              "span.muted.note",
              {},
              isActive(run)
                ? `This stops the scoring of ${run?.name}.`
                : "A fair score follows the training.",
            ),
            h("button.primary", { disabled: this.isSending }, "Train"),
          ),
          this.command && commandLine(this.command),
        ),
      ),
    ];
  }

  #unlabelled() {
    const [first] = this.models.study.rows.keys();
    const [text, href, verb] = first
      ? [
          "Label a few minutes of each class, from several wearers.",
          labelAddress(first),
          "Start labelling",
        ]
      : ["Add recordings, or record some with a board.", "#recordings", "Go to the recordings"];
    const next = linkButton(href, verb, { class: "primary" });
    return h(
      ".card",
      {},
      emptyState("chip", "A model needs labels to learn from", h("p", {}, text), next),
    );
  }

  /** @param {string} option */
  #marked(option) {
    return { name: option, autocomplete: "off", "aria-invalid": this.refusal?.option === option };
  }

  /** @param {Settings} settings @param {"flash" | "ram" | "cpu" | "false_alarms"} key @param {string} placeholder */
  #typed(settings, key, placeholder) {
    const oninput = (/** @type {Event} */ event) => this.#change({ [key]: typedIn(event) });
    return h("input", { ...this.#marked(key), value: settings[key], placeholder, oninput });
  }

  /** @param {Settings} settings @param {"track" | "board" | "totals"} key @param {[string, string][]} options */
  #picked(settings, key, options) {
    const onchange = (/** @type {Event} */ event) => {
      const budget = key === "board" && typedIn(event) === "pc" && { flash: "", ram: "", cpu: "" };
      this.#change({ [key]: typedIn(event), ...budget });
    };
    return select(options, settings[key] ?? "", { name: key, onchange });
  }

  /** @param {Settings} settings @param {Shelf} shelf */
  #tasks(settings, { tracks }) {
    const options = /** @type {Kind[]} */ (Object.keys(TASKS)).map((task) =>
      choice("task", KINDS[task], TASKS[task][0], task === settings.task, () =>
        this.#change({ task, classes: undefined }),
      ),
    );
    /** @type {[string, string][]} */
    const names = Object.keys(tracks).map((track) => [track, track || "The unnamed track"]);
    return [
      h(".options", { role: "radiogroup", "aria-label": "Kind of model" }, options),
      settings.track !== null &&
        h(".row", {}, field("Track", this.#picked(settings, "track", names))),
    ];
  }

  /** @param {Settings} settings @param {Shelf} shelf */
  #classes({ task, track, drop, classes }, { tracks }) {
    const amounts = tracks[track ?? Object.keys(tracks)[0]];
    if (!amounts) {
      const oninput = (/** @type {Event} */ event) =>
        this.#change({ classes: [typedIn(event).trim()].filter(Boolean) });
      return [
        h(".row", {}, field("What is counted", h("input", { value: classes[0], oninput }))),
        h(
          "p.muted",
          {},
          "The folder has true counts and no labels. States and events need labels.",
        ),
      ];
    }
    const names = Object.keys(amounts).sort(naturalOrder);
    const offered = names.filter((name) => task !== "states" || amounts[name].seconds);
    const [key, list] = task === "states" ? ["drop", drop] : ["classes", classes];
    const isOn = (/** @type {string} */ name) => list.includes(name) !== (task === "states");
    const boxes = offered.map((name) => {
      const { labels, seconds, subjects } = amounts[name];
      const others = list.filter((each) => each !== name);
      const onchange = () =>
        this.#change({ [key]: list.includes(name) ? others : [...list, name] });
      return h(
        "label.chip",
        { key: name },
        h("input", { type: "checkbox", checked: isOn(name), onchange }),
        h("span.dot", { style: `background: ${this.models.study.classes.colourOf(name)}` }),
        h("span.clipped", {}, name),
        h(
          "small",
          {},
          task === "events" || !seconds ? `${labels}×` : duration(seconds),
          subjects.some(Boolean) && ` · ${counted(subjects.length, "wearer")}`,
        ),
      );
    });
    const used = offered.filter(isOn);
    const wearers = new Set(used.flatMap((name) => amounts[name].subjects));
    const lone = used.filter((name) => amounts[name].subjects.length < 2);
    const doubt =
      wearers.size === 1
        ? `${wearers.has("") ? "Nothing says who wore the sensor" : "These labels are all of one wearer"}. The model cannot be scored on a new wearer, so its score will be optimistic.`
        : lone.length > 0 &&
          `Only one wearer has ${lone.slice(0, 4).join(", ")}, so it will score 0 on new wearers. Label it for another, or leave it out.`;
    return [
      h("fieldset", {}, h("legend", {}, TASKS[task][1]), h(".chips", {}, boxes)),
      task === "events" &&
        h(
          "p.muted",
          {},
          "All other time, labelled or not, is taken to hold no event. So label every one.",
        ),
      doubt && notice("warning", doubt, wearers.has("") && wearersButton(this.models.study)),
    ];
  }

  /** @param {Settings} settings @param {Shelf} shelf */
  #budget(settings, { boards }) {
    const board = settings.board === "pc" ? undefined : this.models.board(settings.board);
    /** @type {[string, string][]} */
    const options = boards.map(({ name, title }) => [name, title]);
    const hint = !board
      ? "No budget, and no firmware."
      : board.has_firmware
        ? "jounce has firmware for it."
        : "For firmware of your own.";
    return h(
      ".row",
      {},
      field("Board", this.#picked(settings, "board", options), hint),
      board && [
        field(
          "Flash",
          this.#typed(settings, "flash", size(board.flash_bytes)),
          "At most, such as 4 KB or 900 B.",
        ),
        field(
          "RAM",
          this.#typed(settings, "ram", size(board.ram_bytes)),
          "At most, with its stack.",
        ),
        field(
          "CPU",
          this.#typed(settings, "cpu", "Automatic"),
          "A share of the clock, such as 1%.",
        ),
      ],
    );
  }

  /** @param {Settings} settings @param {Shelf} shelf */
  #beside({ board, beside }, { offered }) {
    if (board === "pc") return null;
    const choose = (/** @type {string[]} */ beside) => this.#change({ beside });
    return [
      modelChoice(
        "Beside other models, on the same chip",
        offered,
        beside,
        choose,
        MOST_MODELS - 1,
      ),
      beside.length > 0 &&
        h("p.muted", {}, "The limits are for all of them together. This one gets what is left."),
    ];
  }

  /** @param {Settings} settings @param {Shelf} shelf */
  #learning(settings, { totals }) {
    const searches = Object.entries(SEARCHES).map(([search, [title, says]]) =>
      choice("search", title, says, search === settings.search, () =>
        this.#change({ search: /** @type {Settings["search"]} */ (search) }),
      ),
    );
    const tick = (
      /** @type {"any_orientation" | "gyroscope" | "unknown"} */ key,
      /** @type {string} */ text,
    ) => {
      const onchange = () => this.#change({ [key]: !settings[key] });
      return h(
        "label.inline",
        {},
        h("input", { type: "checkbox", checked: settings[key], onchange }),
        text,
      );
    };
    /** @type {[string, string][]} */
    const truths = [
      ["", "Point labels, one for each"],
      ...totals.map((e) => /** @type {[string, string]} */ ([e, e])),
    ];
    const own = {
      states: tick("unknown", "Answer “unknown” for movement unlike the recordings"),
      events: h(
        ".row",
        {},
        field(
          "False alarms",
          this.#typed(settings, "false_alarms", "Automatic"),
          "At most so many, such as 1/day.",
        ),
      ),
      counts: h(
        ".row",
        {},
        field(
          "True counts",
          this.#picked(settings, "totals", truths),
          "Point labels, or a file,count table.",
        ),
      ),
    };
    return [
      h(".options", { role: "radiogroup", "aria-label": "Search" }, searches),
      tick("any_orientation", "The sensor may be worn any way round"),
      tick("gyroscope", "Use the gyroscope too, if it helps"),
      own[settings.task],
    ];
  }
}

/** @param {string} name @param {string} title @param {string} says @param {boolean} checked @param {() => void} onchange */
function choice(name, title, says, checked, onchange) {
  const input = h("input", { type: "radio", name, checked, onchange });
  return h("label.option", {}, input, h("strong", {}, title), h("small", {}, says));
}
