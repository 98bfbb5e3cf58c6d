/** The dialog that accepts all the guesses of a recording, or of the study. */

/** @import {Guess} from "../types.js" */
/** @import {Session} from "../label/session.js" */
import { h } from "../shell/dom.js";
import { openForm } from "../shell/form.js";
import { notify } from "../shell/messages.js";
import { counted, duration } from "../shell/wording.js";
import { DOUBTFUL } from "./guesses.js";

/** @param {Session} session */
export async function askToAcceptAll(session) {
  const { review, editor, labels } = session;
  if (!review.isReady()) return;
  session.rest();
  /** @type {Guess[] | null} */
  const all = await review.fetch("Guessing everything", "all_guesses", { track: editor.track });
  if (!all) return;
  if (!all.length) return notify("There is no guess to accept.");
  const own = all.filter((each) => each.recording === labels.name);
  const isSure = (/** @type {Guess} */ each) => each.confidence >= DOUBTFUL;
  /** @type {[string, Guess[]][]} */
  const scopes = [["This recording", own]];
  if (all.length > own.length) scopes.push(["All recordings", all]);
  /** @type {[string, Guess[]][]} */
  const choices = scopes.flatMap(([title, guesses]) => {
    const sure = guesses.filter(isSure);
    /** @type {[string, Guess[]][]} */
    const partial =
      sure.length < guesses.length ? [[`${title}, without doubtful guesses`, sure]] : [];
    return [...partial, [title, guesses]];
  });
  const offered = choices.filter(([, guesses]) => guesses.length);
  const options = offered.map(([title, guesses], value) => {
    const seconds = guesses.reduce((total, each) => total + each.end - each.start, 0);
    return h(
      "label.option",
      {},
      h("input", { type: "radio", name: "choice", value, checked: !value, autofocus: !value }),
      h("span.grow", {}, title),
      h("small", {}, `${counted(guesses.length, "bout")}, ${duration(seconds)}`),
    );
  });
  const content = [
    h("div", { role: "radiogroup", "aria-label": "Which guesses" }, options),
    h(
      "p.muted",
      {},
      "They become labels with the source “accepted”, mistakes and all. No label is replaced, " +
        "and Ctrl-Z undoes it. Spot checks are drawn only from unlabelled time, so do those first.",
    ),
  ];
  openForm("Accept guesses", content, "Accept", ({ choice }) => {
    review.acceptMany(offered[Number(choice)][1], editor.track);
  });
}
