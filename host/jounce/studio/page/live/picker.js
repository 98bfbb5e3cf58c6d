/** Choosing a board. */

/** @import {Board} from "./board.js" */
/** @import {Port} from "./types.js" */
import { h } from "../shell/dom.js";
import { icon } from "../shell/icons.js";
import { button, notice } from "../shell/widgets.js";

/** @param {Board} board @param {string[]} wanted The models that are to be flashed. */
export function pickerView(board, wanted) {
  const ports = board.choices?.ports ?? [];
  const choice = (/** @type {Port} */ port) => {
    const title = board.titleOf(port);
    const about = port.is_blank ? "No firmware yet" : title === port.name ? "" : port.name;
    return button(
      [
        h(".emblem", {}, icon("chip")),
        h("strong.clipped", {}, title),
        h("small.clipped", {}, about),
      ],
      () => board.report(board.connect({ port: port.name, models: [], options: {} })),
      { class: "port", key: port.name, title: port.name },
    );
  };
  const real = ports.filter((each) => !each.is_virtual && !each.is_built_in);
  const others = ports.filter((each) => each.is_built_in);
  return h(
    "main.picker.scrolling",
    { key: "picker" },
    h(
      ".sheet",
      {},
      h(
        "div",
        {},
        h("h1", {}, "Choose a board"),
        h("p.muted", {}, "See what it senses, record from it, and put a model on it."),
      ),
      wanted.length > 0 && notice("info", `Choose the board that is to run ${wanted.join(", ")}.`),
      h(
        "section.stack",
        {},
        h("h2", {}, "Plugged in"),
        h(
          "p.muted",
          {},
          real.length ? "" : "Nothing yet. ",
          "A micro:bit, a TelosB, or any board that prints x, y and z appears here once it is plugged in by a data cable.",
        ),
        real.length > 0 && h(".ports", {}, real.map(choice)),
        others.length > 0 &&
          h(
            "details",
            {},
            h("summary.muted", {}, "Serial ports that are not on USB"),
            h(".ports", {}, others.map(choice)),
          ),
      ),
      h(
        "section.stack",
        {},
        h("h2", {}, "Virtual"),
        h(
          "p.muted",
          {},
          "These run the very firmware that a real board would. Their movement is synthetic.",
        ),
        h(".ports", {}, ports.filter((each) => each.is_virtual).map(choice)),
      ),
    ),
  );
}
