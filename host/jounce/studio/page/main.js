/** The page: which screen is shown, and drawing it. */

/** @import {Screen} from "./types.js" */
import { handleKey } from "./label/keys.js";
import { LabelScreen } from "./label/screen.js";
import { LiveScreen } from "./live/screen.js";
import { ModelScreen } from "./model/screen.js";
import { RecordingsScreen } from "./recordings/screen.js";
import { h, render } from "./shell/dom.js";
import { paintWith, refresh } from "./shell/frames.js";
import { headerView, troubleView } from "./shell/header.js";
import { messagesView, renderDialog } from "./shell/messages.js";
import { Study } from "./study/study.js";

/** @param {Study} study @returns {Screen[]} In the order of their tabs. */
function screensOf(study) {
  // biome-ignore format: One screen to a line.
  return [
    new RecordingsScreen(study),
    new LabelScreen(study),
    new ModelScreen(study),
    new LiveScreen(study),
  ];
}

function start() {
  const app = /** @type {HTMLElement} */ (document.getElementById("app"));
  const study = new Study();
  const screens = screensOf(study);
  let current = screens[0];

  function route() {
    const fields = new URLSearchParams(location.hash.slice(1));
    const next = screens.find(({ title }) => fields.has(title.toLowerCase())) ?? screens[0];
    if (next !== current) current.leave?.();
    current = next;
    current.enter?.(fields);
    refresh();
  }

  paintWith((isWhole) => {
    if (isWhole) {
      study.classes.update();
      const tabs = screens.map((screen) => ({
        title: screen.title,
        href: screen.address?.() ?? `#${screen.title.toLowerCase()}`,
        isCurrent: screen === current,
      }));
      render(app, [
        headerView(study, tabs),
        h(
          "div",
          {},
          h(".trouble", { role: "alert" }, troubleView(study)),
          screens.map((screen) => screen.banner?.(current)),
        ),
        current.view(),
        messagesView(),
      ]);
      renderDialog();
      document.title = `${current.name || study.project?.name || "Studio"} · jounce`;
    }
    current.paint?.(isWhole);
  });
  addEventListener("hashchange", route);
  addEventListener("resize", refresh);
  addEventListener("keydown", (event) =>
    current.keys ? current.keys(event) : handleKey(event, study, null),
  );
  app.addEventListener("mousedown", (event) => current.pressed?.(event));
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", refresh);
  route();
  study.follow();
}

// The token has set the cookie, and must not stay in the address bar.
if (location.search) location.replace(`/${location.hash}`);
else start();
