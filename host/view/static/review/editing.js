// Sending edits, one after another, and undo and redo.
import { $, post } from "../common.js";
import { refresh, takeEdited } from "./opening.js";
import { on, say, state } from "./state.js";

let queue = Promise.resolve();

// Gives whether it was saved. The revision lets the server refuse an edit of a study that has changed.
export function edit(step) {
  const { name } = state;
  return (queue = queue.then(async () => {
    if (name !== state.name || !state.study) return false;
    try {
      const study = await post("edit", { ...step, name, revision: state.study.revision });
      if (name !== state.name) return false;
      takeEdited(study);
      say(step.do === "undo" ? `Undone: ${study.redo}` : `Saved: ${study.undo}`);
      return true;
    } catch (error) {
      say(`Not saved: ${error.message}`, true);
      await refresh();
      return false;
    }
  }));
}

// Asks for a line of text, and hands it to `save`. If that fails, the text is offered again.
export function withText(question, suggestion, save) {
  $("question").textContent = question;
  $("answer").value = suggestion;
  $("asking").returnValue = "";
  $("asking").onclose = async () => {
    const text = $("answer").value;
    if ($("asking").returnValue && !(await save(text))) withText(question, text, save);
  };
  $("asking").showModal();
  $("answer").select();
}

for (const action of ["undo", "redo"]) {
  $(action).onclick = () => edit({ do: action });
  on("study", () => Object.assign($(action), { disabled: !state.study[action], title: state.study[action] ?? "" }));
}
