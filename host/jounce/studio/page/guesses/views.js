/** The bar below the guesses: what is asked, the keys that answer it, and how the guesses do. */

/** @import {Session} from "../label/session.js" */
import { showTally } from "../checks/views.js";
import { FORM_ADDRESS } from "../model/models.js";
import { labelledShare } from "../recordings/screen.js";
import { h } from "../shell/dom.js";
import { openDialog } from "../shell/messages.js";
import { button, commandLine, linkButton, prose } from "../shell/widgets.js";
import { duration, percent } from "../shell/wording.js";
import { askToAcceptAll } from "./accept-all.js";
import { findSimilar } from "./similar.js";
import { RECENT } from "./tally.js";

/** @param {Session} session The head of the guesses' row. */
export function guessesHead({ guesses }) {
  const isBusy = guesses.isStale && !guesses.error;
  return h(
    ".head.guessed",
    {
      id: "guesses",
      "aria-busy": isBusy,
      title: "Not labels until you accept them. The fainter, the more doubtful",
    },
    h("em.grow", {}, "Guesses"),
    isBusy && h("span.dot.live"),
  );
}

/** @param {Session} session */
export function guessesBar(session) {
  const { review, walk, editor, guesses } = session;
  if (!review.isWanted || walk.isOn) return null;
  const props = { "aria-label": "Suggestions", "aria-busy": review.isMoving };
  if (!review.isOn) {
    const text = "Guesses are hidden until the spot checks are over, so that they cannot sway you.";
    const open = button("Finish or end them…", () => showTally(walk, session));
    return h("section.review", props, h("p.muted.clipped", {}, text), open);
  }
  const { range } = editor;
  const [offer, isStretch] = [range?.offer, Boolean(range?.offer?.stretch)];
  const { isEnough } = review.tally.of(editor.track);
  /** @param {string} text @param {string} key @param {() => unknown} run @param {boolean} isOn @param {boolean} [isMain] */
  const action = (text, key, run, isOn, isMain) =>
    button([text, h("kbd", { "aria-hidden": true }, key)], run, {
      disabled: !isOn,
      class: isOn && isMain && "primary",
    });
  const isDone = !offer && isAllLabelled(session);
  const canAccept = offer ? offer.label !== null : guesses.shown.length > 0;
  return h(
    "section.review",
    { ...props, class: offer && "asking", "data-start": range?.start, "data-end": range?.end },
    isDone
      ? linkButton(FORM_ADDRESS, "Train a model", { class: "primary" })
      : action(
          isStretch ? "Skip" : "What to label next",
          "j",
          () => review.next(session),
          true,
          !offer && !isEnough,
        ),
    h("p.clipped", {}, status(session)),
    action("Accept", "a", () => review.accept(session), canAccept, Boolean(offer)),
    action(
      review.resume ? "Back to the similar" : "More like this",
      "k",
      () => findSimilar(session),
      true,
      Boolean(review.resume),
    ),
    action(
      "Accept all…",
      "⇧a",
      () => askToAcceptAll(session),
      guesses.canLearn,
      isEnough && !offer && !isDone,
    ),
    tallyButton(session),
  );
}

/** @param {Session} session The share counts every track, so it tells only where there is one. */
function isAllLabelled({ study, editor, guesses }) {
  const rows = [...study.rows.values()];
  const isOnlyTrack = rows.every((row) => (row.tracks ?? []).every((e) => e === editor.track));
  return !study.progress && !guesses.shown.length && isOnlyTrack && labelledShare(rows) > 0.9995;
}

/** @param {Session} session */
function status(session) {
  const { review, guesses, study } = session;
  const { range } = session.editor;
  const progress = review.waiting ? review.waiting.progress : guesses.progress;
  const share = progress?.total
    ? ` ${progress.stage}, ${percent(progress.done / progress.total)}`
    : "";
  if (review.waiting) return [`${review.waiting.what}…${share}`];
  if (range?.offer) {
    const { label, stretch, confidence = 0 } = range.offer;
    const why =
      stretch?.reason ??
      `${duration(range.end - range.start)}, confidence ${confidence.toFixed(2)}`;
    const dot =
      label !== null && h("span.dot", { style: `background: ${study.classes.colourOf(label)}` });
    return [
      dot,
      h("strong", {}, label === null ? "What is this?" : `${label}?`),
      h("span.why", { title: why }, why),
    ];
  }
  if (guesses.error && !study.offline)
    return [h("span", { title: guesses.error.message }, prose(guesses.error.message))];
  if (!guesses.canLearn) return ["Label a few suggested stretches, and the rest is guessed."];
  if (isAllLabelled(session)) return ["Every recording is labelled."];
  if (!guesses.shown.length)
    return [guesses.isStale ? `Guessing…${share}` : "Nothing is left to guess in this recording."];
  return [
    range && range.start < range.end
      ? "Accept takes every guess in the selection."
      : "Click a guess to accept or correct it.",
  ];
}

/** @param {Session} session */
function tallyButton({ review, editor }) {
  const { recent, right, isEnough } = review.tally.of(editor.track);
  const marks = Array.from({ length: RECENT }, (_, index) =>
    h("i", { class: index < recent.length && (recent[index] ? "right" : "wrong") }),
  );
  const text = recent.length ? `${right} of ${recent.length} right` : "None judged yet";
  const explain = () =>
    openDialog("When to stop", () => [
      h(
        "p",
        {},
        `This counts the last ${RECENT} guesses that you accepted or corrected one at a time.`,
      ),
      h(
        "p",
        {},
        "The suggested stretches are the hardest in the study, so the other guesses are usually " +
          "better. Once three in four are right, look over a few recordings, and accept the rest. " +
          "A rare or brief behaviour can still be missed: label a few examples of each yourself.",
      ),
      review.command && h("p.muted", {}, "This command chose the last round of stretches:"),
      review.command && commandLine(review.command),
    ]);
  return button([h("span.verdicts", {}, marks), isEnough ? `${text}: enough` : text], explain, {
    class: `quiet tally${isEnough ? " enough" : ""}`,
    title: "How often recent guesses were right, and when to stop",
  });
}
