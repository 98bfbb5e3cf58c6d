/** Choosing the models that are to run together. */

/** @import {Offered} from "./types.js" */
import { h } from "../shell/dom.js";
import { refresh } from "../shell/frames.js";

export const MOST_MODELS = 4;

/**
 * A box for each model. The chosen ones keep the order in which they were ticked.
 * @param {string} title @param {Offered[]} offered @param {string[]} chosen
 * @param {(names: string[]) => void} choose
 */
export function modelChoice(title, offered, chosen, choose, most = MOST_MODELS) {
  const boxes = offered.map(({ name, kind, is_own }) => {
    const checked = chosen.includes(name);
    const onchange = () => {
      choose(checked ? chosen.filter((each) => each !== name) : [...chosen, name]);
      refresh();
    };
    const disabled = !checked && chosen.length >= most;
    return h(
      "label.chip",
      { key: name },
      h("input", { type: "checkbox", checked, disabled, onchange }),
      h("span.clipped", {}, name),
      h("small", {}, is_own ? kind : `${kind}, built in`),
    );
  });
  return h("fieldset", {}, h("legend", {}, title), h(".chips", {}, boxes));
}

/** @param {Offered[]} offered @param {string[]} names Those of them that are still there. */
export function stillOffered(offered, names) {
  return [...new Set(names)].filter((name) => offered.some((each) => each.name === name));
}
