/** Going from one mistake to the next on the Label screen, and back to the model. */

/** @import {Place} from "./types.js" */
import { h } from "../shell/dom.js";
import { refresh } from "../shell/frames.js";
import { iconButton, linkButton } from "../shell/widgets.js";

/** @param {Place} place @param {string | null} track */
export function placeAddress({ recording, start, end }, track) {
  const fields = { label: recording, from: `${start}`, to: `${end}` };
  return `#${new URLSearchParams(track === null ? fields : { ...fields, track })}`;
}

export class Tour {
  /** @type {{model: string, places: Place[], at: number, track: string | null, back: string} | null} */
  #state = null;

  /** @param {string} model @param {Place[]} places @param {number} at @param {string | null} track */
  begin(model, places, at, track) {
    this.#state = { model, places, at, track, back: location.hash };
  }

  end() {
    this.#state = null;
    refresh();
  }

  view() {
    const state = this.#state;
    if (!state) return null;
    const { model, places, at, track, back } = state;
    const step = (/** @type {number} */ by) => () => {
      state.at += by;
      location.hash = placeAddress(places[state.at], track);
      refresh();
    };
    const { recording, says, start, end } = places[at];
    return h(
      "aside.tour",
      { "aria-label": "Mistakes" },
      iconButton("back", "Previous mistake", step(-1), { disabled: at === 0 }),
      h("span.time", {}, `${at + 1} of ${places.length}`),
      iconButton("forward", "Next mistake", step(1), { disabled: at + 1 === places.length }),
      h("strong.clipped", {}, says),
      h("span.clipped", {}, `in ${recording}`),
      h(
        "span.muted.clipped.note",
        {},
        end > start
          ? "Space plays it. If the label is wrong, press the right class's key."
          : "Space plays it. Enter selects the label at the playhead, and Shift with a class's key adds a point.",
      ),
      linkButton(back, `Back to ${model}`),
      iconButton("close", "Hide this bar", () => this.end()),
    );
  }
}
