/** One recording's labels and videos: those on the disk, with the edits that still wait. */

/** @import {LabelEdit, Mark, SavedLabels, Timing} from "../types.js" */
/** @import {Study} from "./study.js" */
import { ACCEPTED, keyOf, overlap, ROUNDING_S, replaced } from "../label/marks.js";
import { refresh } from "../shell/frames.js";
import { notify } from "../shell/messages.js";
import { get, ServerError } from "../shell/server.js";
import { counted } from "../shell/wording.js";

export class Labels {
  /** @type {Map<string, Mark>} */
  #byKey = new Map();
  /** @type {Mark[] | null} */
  #sorted = null;
  #revision = "";
  /** @type {Map<string, Timing>} By the video's id. */
  videos = new Map();

  /** @param {Study} study @param {string} name */
  constructor(study, name) {
    this.study = study;
    this.name = name;
  }

  /** It changes with the label file. */
  get revision() {
    return this.#revision;
  }

  /** In order of time. It is another array after each change. */
  get marks() {
    this.#sorted ??= [...this.#byKey.values()].sort((a, b) => a.start - b.start || b.end - a.end);
    return this.#sorted;
  }

  /** @param {Mark} mark */
  has(mark) {
    return this.#byKey.has(keyOf(mark));
  }

  /** @param {Mark[]} unwanted */
  without(unwanted) {
    const own = new Set(unwanted.map((mark) => this.#byKey.get(keyOf(mark))));
    return this.marks.filter((mark) => !own.has(mark));
  }

  load() {
    return this.study.outbox.between(async () => {
      /** @type {SavedLabels} */
      const saved = await get("labels", { name: this.name });
      const before = this.#revision && this.#byKey;
      this.#byKey = new Map(saved.marks.map((mark) => [keyOf(mark), mark]));
      this.videos = new Map(Object.entries(saved.videos));
      this.#revision = saved.revision;
      this.edited(this.name, this.study.outbox.pending(this.name));
      if (before) this.#tellOfChange(before);
    });
  }

  /** @param {string} revision That of the label file now. */
  check(revision) {
    if (revision !== this.#revision) this.load().catch(ServerError.from);
  }

  /**
   * The edit, less what would have no effect, with the edit that undoes it.
   * @param {LabelEdit} edit
   */
  change({ remove, add, videos = {}, only_unlabelled }) {
    const added = new Set(add.map(keyOf));
    const edit = {
      remove: remove.filter((mark) => this.has(mark) && !added.has(keyOf(mark))),
      add: add.filter((mark) => !this.has(mark)),
      videos,
      only_unlabelled,
    };
    const before = Object.keys(videos).map((id) => [id, this.videos.get(id) ?? null]);
    const inverse = { remove: edit.add, add: edit.remove, videos: Object.fromEntries(before) };
    const isEmpty = !(edit.remove.length + edit.add.length + before.length);
    return isEmpty ? null : { target: this.name, edit, inverse };
  }

  /** @param {string} target @param {LabelEdit[]} edits */
  edited(target, edits) {
    if (target !== this.name) return;
    for (const { remove, add, videos = {} } of edits) {
      for (const mark of remove) this.#byKey.delete(keyOf(mark));
      for (const mark of add) this.#byKey.set(keyOf(mark), mark);
      for (const [id, timing] of Object.entries(videos)) {
        if (timing) this.videos.set(id, timing);
        else this.videos.delete(id);
      }
    }
    this.#sorted = null;
    refresh();
  }

  /** @param {string} target @param {{before: string, after: string}} answer */
  saved(target, answer) {
    if (target !== this.name) return;
    if (answer.before === this.#revision) this.#revision = answer.after;
    else this.load().catch(ServerError.from);
  }

  /**
   * Another program may have saved an old copy over the file, so what it removed can be put back.
   * @param {Map<string, Mark>} before
   */
  #tellOfChange(before) {
    const lost = [...before].filter(([key]) => !this.#byKey.has(key)).map(([, mark]) => mark);
    const added = this.marks.filter((mark) => !before.has(keyOf(mark)));
    if (!lost.length && !added.length) return;
    const { history } = this.study;
    const [edit, inverse] = [
      { remove: lost, add: added },
      { remove: added, add: lost },
    ];
    history.record("the change from outside", [{ target: this.name, edit, inverse }]);
    // An accepted guess gives way to any label, and must not be put back over it.
    const gaveWay = (/** @type {Mark} */ mark) =>
      mark.source === ACCEPTED &&
      this.marks.some((e) => e.track === mark.track && overlap(e, mark));
    const gone = lost.filter((mark) => !added.some((e) => covers(e, mark)) && !gaveWay(mark));
    const run = () => {
      history.settle();
      const change = this.change(replaced(this.marks, gone));
      if (change) history.do("putting labels back", [change]);
    };
    const changed = lost.length - gone.length;
    const counts = `${counted(Math.max(0, added.length - changed), "label")} added, ${gone.length} removed`;
    notify(
      `Changed outside this tab: ${counts}${changed ? `, ${changed} changed` : ""}.`,
      gone.length ? { label: "Put back", run } : undefined,
    );
  }
}

/** @param {Mark} now @param {Mark} old Nothing is lost if it has only grown, or been rounded. */
function covers(now, old) {
  const isSame = now.label === old.label && now.track === old.track;
  return isSame && now.start <= old.start + ROUNDING_S && now.end >= old.end - ROUNDING_S;
}
