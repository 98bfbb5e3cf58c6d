/** A form in the dialog. */

/** @import {Child} from "./dom.js" */
import { h, submitting } from "./dom.js";
import { refresh } from "./frames.js";
import { closeDialog, openDialog } from "./messages.js";
import { ServerError } from "./server.js";
import { button, notice, prose } from "./widgets.js";

/**
 * A dialog that stays open, and shows the error, if the server refuses what was typed.
 * @param {string} title @param {Child[] | (() => Child[])} content @param {string} verb
 * @param {(typed: Record<string, string>) => unknown} send
 */
export function openForm(title, content, verb, send) {
  let [refusal, isSending] = ["", false];
  const onsubmit = submitting(async (typed) => {
    [refusal, isSending] = ["", true];
    refresh();
    try {
      await send(typed);
      closeDialog();
    } catch (error) {
      [refusal, isSending] = [ServerError.from(error).message, false];
    }
    refresh();
  });
  openDialog(title, () => [
    h(
      "form.stack",
      { onsubmit },
      Array.isArray(content) ? content : content(),
      refusal && h("div", { role: "alert" }, notice("danger", prose(refusal))),
      h(
        ".actions",
        {},
        button("Cancel", closeDialog),
        h("button.primary", { disabled: isSending }, verb),
      ),
    ),
  ]);
}
