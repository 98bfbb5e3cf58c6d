/** Judging guesses: accepting and correcting them, and going to the stretches that `suggest` wants. */

/** @import {Guess, Mark, Stretch, Suggestion} from "../types.js" */
/** @import {Walk} from "../checks/walk.js" */
/** @import {Session} from "../label/session.js" */
/** @import {Study} from "../study/study.js" */
/**
 * What was proposed for the selection. It stays as it was shown, whatever is guessed later.
 * @typedef {{label: string | null, confidence?: number, stretch?: Suggestion}} Offer
 */
import { ACCEPTED, isPoint, overlap, PERSON, rounded, unlabelledParts } from "../label/marks.js";
import { askForFolder } from "../recordings/questions.js";
import { labelAddress } from "../recordings/screen.js";
import { refresh } from "../shell/frames.js";
import { announce, notify } from "../shell/messages.js";
import { ServerError } from "../shell/server.js";
import { counted } from "../shell/wording.js";
import { ask } from "./guesses.js";
import { Tally } from "./tally.js";

/** Stretches are chosen in rounds of this many, each unlike the others. */
const ROUND = 5;
const MOST_SKIPPED = 200;
const HIDDEN = "guesses are hidden";

export class Review {
  /** Whether the user wants to see guesses. */
  isWanted = !localStorage.getItem(HIDDEN);
  /** Once a suggested stretch has been played, the next ones play by themselves. */
  playsOn = false;
  /** The command that gave the last round. */
  command = "";
  /** @type {{what: string, progress?: import("../types.js").Progress} | null} What is being waited for. */
  waiting = null;
  /** @type {(() => void) | null} Opens the similar stretches again, after a look at one. */
  resume = null;
  /** @type {Suggestion[]} The rest of this round. */
  #queue = [];
  /** @type {Suggestion[]} */
  #skipped = [];
  /** @type {{stretch: Stretch | Suggestion, track: string} | null} The stretch whose recording is being opened. */
  #coming = null;
  #track = "";

  /** @param {Study} study @param {Walk} walk */
  constructor(study, walk) {
    this.study = study;
    this.walk = walk;
    this.tally = new Tally(study);
  }

  /** A spot check must be judged without sight of a guess, so none is shown while one is open. */
  get isOn() {
    return this.isWanted && !this.walk.needsBlindness;
  }

  /** Between two stretches, a key that was meant for one must not label whatever is in view. */
  get isMoving() {
    const isComing = this.#coming && location.hash === labelAddress(this.#coming.stretch.recording);
    return Boolean(this.waiting || isComing);
  }

  toggle() {
    this.isWanted = !this.isWanted;
    if (this.isWanted) localStorage.removeItem(HIDDEN);
    else localStorage.setItem(HIDDEN, "true");
    this.cancel();
  }

  cancel() {
    this.waiting = this.#coming = this.resume = null;
    refresh();
  }

  /**
   * An answer from the server, or null if there is none, or the user has moved on meanwhile.
   * @param {string} what @param {string} route @param {Record<string, unknown>} fields
   */
  async fetch(what, route, fields) {
    /** @type {NonNullable<Review["waiting"]>} */
    const waiting = { what };
    const [place, busy] = [
      location.hash,
      (/** @type {any} */ progress) => {
        waiting.progress = progress;
        refresh();
      },
    ];
    this.waiting = waiting;
    refresh();
    const answer = await ask(this.study, route, fields, { busy }).catch((error) =>
      notify(ServerError.from(error).message),
    );
    if (this.waiting !== waiting) return null;
    this.cancel();
    return (this.isOn && place === location.hash && answer) || null;
  }

  /** @param {Session} session Go to the next stretch. One that was left open is not asked again. */
  async next(session) {
    if (!this.isReady()) return;
    const { track, range } = session.editor;
    if (range?.offer?.stretch)
      this.#skipped = [range.offer.stretch, ...this.#skipped].slice(0, MOST_SKIPPED);
    if (track !== this.#track) [this.#track, this.#queue, this.#skipped] = [track, [], []];
    session.rest();
    session.editor.select(null);
    if (!this.#queue.length) {
      const n = ROUND + this.#skipped.length;
      /** @type {{stretches: Suggestion[], command: string} | null} */
      const round = await this.fetch("Choosing what to label", "stretches", { track, n });
      if (!round) return;
      const isSkipped = (/** @type {Suggestion} */ stretch) =>
        this.#skipped.some((e) => e.recording === stretch.recording && overlap(e, stretch));
      this.#queue = round.stretches.filter((each) => !isSkipped(each)).slice(0, ROUND);
      this.command = round.command;
    }
    const stretch = this.#queue.shift();
    if (stretch) return this.go(stretch, track);
    notify(
      this.#skipped.length
        ? "Only stretches that you skipped are left."
        : "All the worn time has labels.",
    );
    this.#skipped = [];
  }

  /** @param {Stretch | Suggestion} stretch One with a reason is asked about. @param {string} track */
  go(stretch, track) {
    [this.#coming, this.resume] = [{ stretch, track }, null];
    location.hash = labelAddress(stretch.recording);
    refresh();
  }

  /** @param {Session} session Bring the view and the videos to the stretch, once it is open. */
  cue(session) {
    const { editor, labels, player, clock } = session;
    const { range } = editor;
    const isOpen =
      range && (isPoint(range) || unlabelledParts([range], labels.marks, range.track).length);
    if (range?.offer && !(this.isOn && isOpen)) editor.select(null);
    if (!this.isOn || this.#coming?.stretch.recording !== labels.name) return;
    const { stretch, track } = this.#coming;
    this.#coming = null;
    editor.useTrack(track);
    if (!("reason" in stretch)) {
      session.cue(stretch, 3);
      return editor.select(null, { start: stretch.start, end: stretch.end, track });
    }
    // It may have been labelled, or its class renamed, since the round began.
    const [open] = unlabelledParts([stretch], labels.marks, track);
    if (!open) return this.next(session);
    const label = this.study.classes.byName.get(stretch.label ?? "")?.name ?? null;
    session.cue(open, 3);
    editor.select(null, { start: open.start, end: open.end, track, offer: { label, stretch } });
    announce(
      `${label ?? "No guess"}, in ${labels.name} at ${clock.text(open.start)}. ${stretch.reason}`,
    );
    if (this.playsOn) player.play();
  }

  /** @param {Session} session @param {Guess} guess */
  select({ editor, clock }, { start, end, label, confidence }) {
    editor.finish();
    editor.select(null, { start, end, track: editor.track, offer: { label, confidence } });
    announce(`Guess: ${label}, ${clock.text(start)} to ${clock.text(end)}`);
  }

  /** @param {Session} session What is selected, or else the guess at the playhead. */
  accept(session) {
    if (!this.isReady()) return;
    const { editor, guesses, player } = session;
    editor.finish();
    const { range } = editor;
    if (range && !range.offer && range.start < range.end) {
      const inside = guesses.shown.filter((each) => overlap(each, range));
      const cut = inside.map((e) => ({
        ...e,
        start: Math.max(e.start, range.start),
        end: Math.min(e.end, range.end),
      }));
      editor.select(null);
      return this.acceptMany(cut, editor.track);
    }
    const guess = !range?.offer && guesses.at(rounded(player.time));
    if (guess) this.select(session, guess);
    const label = editor.range?.offer?.label;
    if (label && this.study.classes.byName.has(label)) this.answer(session, label, ACCEPTED);
    else
      notify(
        range?.offer
          ? "There is no guess for this stretch. Press a class's key."
          : "There is no guess at the playhead.",
      );
  }

  /** @param {Session} session @param {string} label Give it to the selected offer, and move on. */
  answer(session, label, source = PERSON) {
    const { editor, labels, guesses, player } = session;
    const { range } = editor;
    if (!range?.offer || !editor.canSave()) return;
    const { offer, track } = range;
    const parts = unlabelledParts([range], labels.marks, track);
    const add = parts.map((part) => ({ ...editor.newMark(label, part), source }));
    const title = `${source === ACCEPTED ? "accepting" : "labelling"} “${label}”`;
    const step = editor.do(title, { remove: [], add, only_unlabelled: true });
    // Before there is anything to learn from, a stretch with no guess is no miss.
    const wasGuessed = offer.label !== null || offer.stretch?.reason.startsWith("novel");
    const recount = step && wasGuessed && this.tally.add(track, label === offer.label);
    if (step)
      step.follow = (isUndone) => {
        if (recount) recount(!isUndone);
        if (isUndone && offer.stretch && this.isOn) this.go(offer.stretch, track);
      };
    editor.select(null);
    if (offer.stretch) return this.next(session);
    const following = !player.isPlaying && guesses.shown.find((each) => each.start >= range.end);
    if (!following) return;
    player.seek(following.start);
    this.select(session, following);
  }

  /**
   * Save guesses as labels, in any recordings, as one step of the history.
   * @param {Omit<Guess, "confidence">[]} guesses @param {string} track
   */
  acceptMany(guesses, track) {
    const { labels, history } = this.study;
    history.settle();
    if (!guesses.length) return notify("There is no guess to accept there.");
    if (this.study.project?.suggested_folder) return askForFolder(this.study);
    const changes = [...Map.groupBy(guesses, (each) => each.recording)].map(([target, own]) => {
      const parts = target === labels?.name ? unlabelledParts(own, labels.marks, track) : own;
      /** @type {Mark[]} */
      const add = parts.map(({ label, start, end }) => ({
        label,
        start: rounded(start),
        end: rounded(end),
        track,
        source: ACCEPTED,
        extra: {},
      }));
      return {
        target,
        edit: { remove: [], add, only_unlabelled: true },
        inverse: { remove: add, add: [] },
      };
    });
    const what = counted(guesses.length, "guess", "guesses");
    this.study.classes.keep();
    history.do(`accepting ${what}`, changes);
    this.#queue = [];
    notify(`Accepted ${what}. Ctrl-Z undoes that.`);
  }

  /** Whether guesses can be worked with now. If they were only turned off, they come back. */
  isReady() {
    if (this.walk.needsBlindness) notify("There are no guesses until the spot checks are over.");
    else if (!this.isWanted) this.toggle();
    return this.isOn && !this.isMoving;
  }
}
