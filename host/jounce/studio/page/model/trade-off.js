/** What a score costs: flash, RAM, cycles and battery. */

/** @import {Child} from "../shell/dom.js" */
/** @import {ModelScreen} from "./screen.js" */
/** @import {Json, Kept} from "./types.js" */
import { h } from "../shell/dom.js";
import { button, commandLine, emptyState, notice, prose, table } from "../shell/widgets.js";
import { chart } from "./chart.js";
import {
  batteryOf,
  boardOf,
  card,
  costOf,
  exactPercent,
  fixed,
  life,
  scoreOf,
  size,
} from "./figures.js";
import { modelAddress } from "./models.js";

/** @typedef {{name: string, score: number, cost: Json, days?: number, isChosen: boolean}} Candidate */

const WAYS = {
  labels: "Sending its answers by radio",
  log: "Keeping a log of its answers",
  ble: "Keeping a log, with Bluetooth",
  raw: "Sending every sample by radio",
};

/** @param {ModelScreen} screen @param {Kept} kept @returns {Child[]} */
export function tradeOffView(screen, kept) {
  const { profile, commands, problems } = kept;
  const parts = [
    searchView(screen, kept),
    othersView(screen, kept),
    thresholdView(kept),
    batteryView(screen, kept),
  ];
  const text = "A model for the PC has no budget. Any other is measured after training.";
  return [
    problems.profile && notice("warning", prose(`It could not be measured. ${problems.profile}`)),
    profile?.error && notice("danger", prose(profile.error.message)),
    ...parts,
    !parts.some(Boolean) &&
      h(".card", {}, emptyState("chip", "Nothing has been measured", h("p", {}, text))),
    commands.profile && commandLine(commands.profile),
  ];
}

/** @param {ModelScreen} screen @param {Kept} kept */
function searchView(screen, kept) {
  /** @type {Json[]} */
  const rows = kept.profile?.trade_off.length
    ? kept.profile.trade_off
    : (kept.model.search?.trade_off ?? []);
  const candidates = rows
    .filter((row) => row.flash_bytes)
    .map((row) => ({
      name: row.classifier,
      score: row.timeline_macro_f1 ?? row.event_f1,
      cost: row,
      days: row.battery_days,
      isChosen: row.chosen,
    }));
  const { settings } = kept;
  if (!candidates.length) return null;
  const action = (/** @type {Candidate} */ { isChosen, cost }) => {
    if (isChosen) return h("strong.own", {}, "This model");
    if (!settings || cost.flash_bytes > 0.9 * costOf(kept)?.flash_bytes) return null;
    const flash = `${Math.ceil(cost.flash_bytes / 256) / 4}k`;
    return button(`Train within ${flash}…`, () => screen.trainAgain({ ...settings, flash }), {
      class: "small",
    });
  };
  return card(
    "What the search found",
    candidates.length > 1
      ? "The designs that no other beat on score, flash and cycles together. These scores chose the model, so they are optimistic, and a higher one lost where its lead could be chance. Battery lives are scaled from this model's, by cycles."
      : "Only this design is left to show. A full search, or another budget, gives more to compare.",
    candidatesView(screen, kept, candidates, "Validation F1", fixed, action),
    kept.kind === "counts" &&
      h("p.muted", {}, "These figures are the classifier's, without the counter that follows it."),
  );
}

/** @param {ModelScreen} screen @param {Kept} kept */
function othersView(screen, kept) {
  const [own, classes] = [scoreOf(kept), `${kept.model.classes.toSorted()}`];
  const candidates = (screen.models.shelf?.models ?? []).flatMap((each) => {
    const [score, cost] = [scoreOf(each), costOf(each)];
    const isAlike =
      boardOf(each) === boardOf(kept) && `${each.model.classes.toSorted()}` === classes;
    if (!(score && cost?.flash_bytes && isAlike && score.title === own?.title)) return [];
    return [
      { name: each.name, score: score.value, cost, days: batteryOf(each), isChosen: each === kept },
    ];
  });
  const action = (/** @type {Candidate} */ { name, isChosen }) =>
    isChosen
      ? h("strong.own", {}, "This model")
      : h("a.link", { href: modelAddress(kept.name, { against: name }) }, "Compare");
  if (!own || candidates.length < 2) return null;
  const shown = own.text.endsWith("%") ? exactPercent : fixed;
  return card(
    "Your models",
    "Those with the same classes, for the same board.",
    candidatesView(screen, kept, candidates, own.title, shown, action),
  );
}

/**
 * @param {ModelScreen} screen @param {Kept} kept @param {Candidate[]} candidates @param {string} title
 * @param {(score: number) => string} shown @param {(candidate: Candidate) => Child} action
 */
function candidatesView({ models }, kept, candidates, title, shown, action) {
  const clock = models.board(boardOf(kept))?.clock_hz;
  const hasDays = candidates.every((each) => each.days);
  const cpu = (/** @type {Candidate} */ { cost }) => cost.cycles_per_second / (clock || 1);
  const cpuText = clock
    ? exactPercent
    : (/** @type {number} */ cycles) => cycles.toLocaleString("en");
  const points = (/** @type {(each: Candidate) => number} */ x) =>
    candidates.map((each) => ({
      x: x(each),
      y: each.score,
      text: each.isChosen ? "This model" : each.name,
      isChosen: each.isChosen,
    }));
  const up = { title, shown };
  const rows = candidates.map((each) => [
    each.name,
    shown === fixed ? each.score.toFixed(3) : shown(each.score),
    size(each.cost.flash_bytes),
    size(each.cost.ram_bytes),
    cpuText(cpu(each)),
    each.days ? life(each.days, 3) : "–",
    action(each),
  ]);
  return [
    candidates.length > 1 &&
      h(
        ".halves",
        {},
        chart(
          points((e) => e.cost.flash_bytes),
          { title: "Flash", shown: size, unit: 1024 },
          up,
        ),
        hasDays
          ? chart(
              points((e) => e.days ?? 0),
              {
                title: "Days on a battery, estimated",
                shown: (days) => `${Number(days.toFixed(1))}`,
              },
              up,
            )
          : chart(points(cpu), { title: "CPU, estimated", shown: cpuText }, up),
      ),
    table(["Model", title, "Flash", "RAM", "CPU", "Battery", "Choice"], rows),
  ];
}

/** @param {Kept} kept */
function thresholdView({ evaluation }) {
  const events = evaluation?.events;
  if (!events?.found) return null;
  const point = (/** @type {Json} */ each, isChosen = false) => ({
    x: each.false / events.hours,
    y: each.found / (events.found + events.missed),
    text: isChosen ? "This model" : "",
    isChosen,
  });
  /** @type {Json[]} */
  const near = events.curve.filter(
    (/** @type {Json} */ each) => each.found && each.false <= 10 + 4 * events.false,
  );
  const across = {
    title: "False alarms an hour",
    shown: (/** @type {number} */ rate) => `${Number(rate.toPrecision(3))}`,
  };
  return card(
    "Events found against false alarms",
    "Each point is another threshold. To move along them, train with a limit on false alarms.",
    h(
      ".halves",
      {},
      chart([...near.map((each) => point(each)), point(events, true)], across, {
        title: "Found",
        shown: exactPercent,
      }),
    ),
  );
}

/** @param {ModelScreen} screen @param {Kept} kept */
function batteryView({ models }, { profile }) {
  if (!profile) return null;
  const { battery, board, flash_bytes, ram_bytes, cpu_share } = profile;
  const costs = `The model takes ${flash_bytes.toLocaleString("en")} bytes of flash, ${ram_bytes.toLocaleString("en")} of RAM, and an estimated ${exactPercent(cpu_share)} of the CPU. ${models.board(board)?.caveat ?? ""}`;
  const currents = batteryTable(battery);
  if (!currents) return card("On the chip", `${costs} Battery life depends on your own firmware.`);
  return card(
    "On the board",
    `${costs} Currents are estimates, from running the firmware on a virtual board.`,
    currents,
  );
}

/** @param {Json} battery A profile's estimates. */
export function batteryTable(battery) {
  const ways = Object.entries(WAYS).filter(([way]) => battery[way]);
  if (!ways.length) return null;
  const rows = ways.map(([way, title]) => [
    title,
    `${Math.round(1000 * battery[way].mean_current_ma).toLocaleString("en")} µA`,
    life(battery[way].battery_days),
  ]);
  const capacity = `On ${battery[ways[0][0]].battery_mah} mAh`;
  return table(["What the board does", "Mean current", capacity], rows);
}
