/** The Model screen: the project's models, beside the form, a run or one model. */

/** @import {Child} from "../shell/dom.js" */
/** @import {Study} from "../study/study.js" */
/** @import {Screen} from "../types.js" */
/** @import {Kept, Kind, Run, Settings, Shelf} from "./types.js" */
import { h, typedIn } from "../shell/dom.js";
import { openForm } from "../shell/form.js";
import { icon } from "../shell/icons.js";
import { notify } from "../shell/messages.js";
import { post } from "../shell/server.js";
import {
  button,
  emptyState,
  iconButton,
  notice,
  progressBar,
  prose,
  select,
} from "../shell/widgets.js";
import { compareView } from "./compare.js";
import { boardOf, costOf, isForPc, KINDS, scoreOf, size } from "./figures.js";
import { TrainingForm } from "./form.js";
import { mistakesView } from "./mistakes.js";
import { FORM_ADDRESS, isActive, Models, modelAddress, togetherAddress } from "./models.js";
import { runView } from "./run.js";
import { figuresView, scoresView } from "./scores.js";
import { Takeaway } from "./takeaway.js";
import { togetherView } from "./together.js";
import { Tour } from "./tour.js";
import { tradeOffView } from "./trade-off.js";

const TABS = {
  score: "Score",
  mistakes: "Mistakes",
  cost: "Size and battery",
  take: "Take it away",
};
const LABELS_ADDRESS = "#model&export";
const WHEN = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });

export class ModelScreen {
  title = "Model";
  /** The address's fields: `model`, `tab`, `cell` and `against`; or `new`, `task`, `export` or `together`. */
  fields = new URLSearchParams();
  tour = new Tour();

  /** @param {Study} study */
  constructor(study) {
    this.study = study;
    this.models = new Models(study, (before) => this.#updated(before));
    this.form = new TrainingForm(this.models);
    this.takeaway = new Takeaway(this.models);
    this.models.follow();
  }

  get name() {
    return this.#kept?.name ?? "";
  }

  /** A run whose model is not on the shelf takes the form's place. */
  get #pending() {
    const { run } = this.models;
    return run && !run.has_model ? run : null;
  }

  /** Whether a page is shown that is neither one model's nor the form. */
  get #isAside() {
    return this.fields.has("export") || this.fields.has("together");
  }

  /** With no name in the address, it is the newest model. */
  get #kept() {
    const { fields, models } = this;
    if (fields.get("model")) return models.named(fields.get("model") ?? "");
    const isOther =
      this.#pending || this.#isAside || ["new", "task"].some((key) => fields.has(key));
    return isOther ? undefined : models.shelf?.models[0];
  }

  /** @param {URLSearchParams} fields */
  enter(fields) {
    const task = /** @type {Kind} */ (fields.get("task"));
    if (Object.hasOwn(KINDS, task)) this.form.startFrom({ task });
    this.fields = fields;
    if (this.models.isShown) return;
    this.models.isShown = true;
    this.form.forget();
    this.tour.end();
    this.models.reload();
  }

  leave() {
    this.models.isShown = false;
  }

  /** @param {Screen} current */
  banner(current) {
    return current.title === "Label" && this.tour.view();
  }

  /** @param {Settings} settings @param {string} [failure] Why they gave no model. */
  trainAgain(settings, failure) {
    this.form.startFrom(settings, failure);
    location.hash = FORM_ADDRESS;
  }

  /** @param {Run | null} before */
  #updated(before) {
    const { run, isShown } = this.models;
    if (!run || run.id !== before?.id) return;
    const show = () => location.assign(run.has_model ? modelAddress(run.name) : FORM_ADDRESS);
    const isWatched = isShown && !this.fields.get("model") && !this.#isAside;
    if (run.has_model && !before.has_model && isWatched) show();
    if (isShown || !isActive(before) || isActive(run)) return;
    const text = run.state === "done" ? `${run.name} is ready.` : `${run.name} did not finish.`;
    notify(text, { label: "Show it", run: show });
  }

  view() {
    const { shelf, error } = this.models;
    const reading = this.study.progress ?? {
      stage: "Loading",
      done: 0,
      total: null,
      seconds_left: null,
    };
    const waiting = error
      ? emptyState("warning", "The models cannot be listed", h("p", {}, prose(error.message)))
      : emptyState("chip", "Reading the recordings", progressBar(reading));
    const key = `${this.name} ${this.fields.get("against")}`;
    return h(
      "main.models",
      { key: "models" },
      this.#list(),
      h(
        ".scrolling",
        { key },
        h(".sheet", {}, shelf ? this.#content(shelf) : [h("h1.unseen", {}, "Model"), waiting]),
      ),
    );
  }

  /** @param {Shelf} shelf @returns {Child[]} */
  #content(shelf) {
    const [kept, pending, { fields }] = [this.#kept, this.#pending, this];
    const other = this.models.named(fields.get("against") ?? "");
    if (kept) return other ? compareView(this.models, [kept, other]) : this.#model(kept, shelf);
    if (fields.get("model")) {
      const text = "Its file has been moved, renamed or damaged.";
      return [
        h("h1.clipped", {}, fields.get("model")),
        h(".card", {}, emptyState("warning", "There is no such model", h("p", {}, text))),
      ];
    }
    if (fields.has("together")) return togetherView(this, shelf);
    if (fields.has("export")) return [h("h1", {}, "Export labels"), this.takeaway.labelsView(null)];
    return pending
      ? [
          h("h1", {}, isActive(pending) ? `Training ${pending.name}` : pending.name),
          runView(this, pending),
        ]
      : this.form.view(shelf);
  }

  #list() {
    const [{ shelf, run }, current, pending] = [this.models, this.#kept, this.#pending];
    const isOnForm = !current && !this.fields.get("model") && !this.#isAside;
    /** @param {string} href @param {boolean} isCurrent @param {Child[]} content */
    const entry = (href, isCurrent, ...content) =>
      h("a", { href, key: href, "aria-current": isCurrent ? "true" : null }, content);
    const items = (shelf?.models ?? []).map((kept) => {
      const [score, flash] = [scoreOf(kept), costOf(kept)?.flash_bytes];
      const facts = [
        KINDS[kept.kind],
        isForPc(kept) ? "for the PC" : flash && size(flash),
        isActive(run) && run?.name === kept.name && "scoring…",
      ];
      return entry(
        modelAddress(kept.name),
        kept === current,
        h("span.clipped", {}, kept.name),
        h("span.time", { title: score?.title }, score?.text, score && !score.isFair && "*"),
        h(
          "small",
          {},
          facts.filter(Boolean).join(" · "),
          kept.changed.length > 0 && h("span.stale", {}, " · out of date"),
        ),
      );
    });
    const state = isActive(pending)
      ? "Training…"
      : pending?.state === "failed"
        ? "Failed"
        : "Stopped";
    return h(
      "nav.shelf",
      { "aria-label": "Models" },
      pending
        ? entry(
            FORM_ADDRESS,
            isOnForm,
            h("span.clipped", {}, pending.name),
            h("span"),
            h("small", {}, state),
          )
        : entry(FORM_ADDRESS, isOnForm, h("span.inline", {}, icon("add"), "Train a model")),
      h(
        ".scrolling",
        {},
        items,
        shelf && !items.length && !pending && h("p.muted", {}, "Your models will be listed here."),
      ),
      entry(
        togetherAddress([]),
        this.fields.has("together"),
        h("span.inline", {}, icon("chip"), "Combine models"),
      ),
      entry(
        LABELS_ADDRESS,
        this.fields.has("export"),
        h("span.inline", {}, icon("download"), "Export labels"),
      ),
    );
  }

  /** @param {Kept} kept @param {Shelf} shelf @returns {Child[]} */
  #model(kept, shelf) {
    const [{ models }, { name, settings }] = [this, kept];
    const tab = /** @type {keyof typeof TABS} */ (
      Object.keys(TABS).find((each) => each === this.fields.get("tab")) ?? "score"
    );
    const views = {
      score: () => scoresView(models, kept),
      mistakes: () => mistakesView(this, kept),
      cost: () => tradeOffView(this, kept),
      take: () => this.takeaway.view(kept),
    };
    const offered = Object.entries(TABS).filter(([each]) => each !== "cost" || !isForPc(kept));
    const tabs = offered.map(([each, title]) =>
      h(
        "a",
        { href: modelAddress(name, { tab: each }), "aria-current": each === tab ? "true" : null },
        title,
      ),
    );
    /** @type {[string, string][]} */
    const others = shelf.models
      .filter((each) => each !== kept)
      .map((each) => [each.name, each.name]);
    const onchange = (/** @type {Event} */ event) =>
      location.assign(modelAddress(name, { against: typedIn(event) }));
    const facts = [
      KINDS[kept.kind],
      models.board(boardOf(kept))?.title,
      WHEN.format(1000 * kept.saved_s),
      kept.file,
    ];
    const run = models.run?.name === name && models.run.has_model ? models.run : null;
    return [
      h(
        ".spread",
        {},
        h(
          ".clipped",
          {},
          h("h1.clipped", {}, name),
          h("p.muted.clipped", {}, facts.filter(Boolean).join(" · ")),
        ),
        h(
          ".inline.fixed",
          {},
          others.length > 0 &&
            select([["", "Compare with…"], ...others], "", {
              "aria-label": "Compare with",
              onchange,
            }),
          settings && button("Train again…", () => this.trainAgain(settings)),
          iconButton("trash", "Delete this model", () => this.#delete(kept)),
        ),
      ),
      run && (isActive(run) || run.problem) ? runView(this, run) : this.#unscored(kept),
      this.#changed(kept),
      figuresView(models, kept),
      h("nav.parts", { "aria-label": "About this model" }, tabs),
      h(".stack.tab", { key: tab }, views[tab]()),
    ];
  }

  /** @param {Kept} kept */
  #unscored({ name, evaluation, settings, problems, changed }) {
    if (problems.record) return notice("danger", problems.record);
    if (evaluation || (settings && changed.length)) return null;
    const score = button("Score it", () => this.models.act("model_score", { name }), {
      class: "primary",
    });
    if (problems.evaluate)
      return notice("warning", prose(`It could not be scored. ${problems.evaluate}`));
    const text = settings
      ? "It has no fair score yet. Scoring trains again, each time without some of the wearers."
      : "The studio has no record of how this model was trained. It can be scored on your labels as it is.";
    return notice("info", text, score);
  }

  /** @param {Kept} kept */
  #changed({ name, changed, settings }) {
    if (!changed.length) return null;
    const names = changed.slice(0, 3).join(", ") + (changed.length > 3 ? " and others" : "");
    const text = `Since it was ${settings ? "trained" : "scored"}, the labels or data have changed in ${names}.`;
    const again = settings
      ? button("Train it afresh…", () => this.trainAgain(settings), { class: "primary" })
      : button("Score it again", () => this.models.act("model_score", { name }));
    return notice("warning", text, again);
  }

  /** @param {Kept} kept */
  #delete({ name, file }) {
    const text = `This deletes ${file}, with its scores and its report. It cannot be undone.`;
    openForm(`Delete ${name}?`, [h("p", {}, text)], "Delete", async () => {
      await post("model_delete", { name });
      location.hash = "#model";
      await this.models.reload();
    });
  }
}
