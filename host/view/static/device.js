// The simulated board's screen, lights and keys.
import { $, element } from "./common.js";

const LIT = [190, 230, 255, 255];

export function connectKeys(press) {
  $("keypad").append(...[..."123A456B789C*0#D"].map((key) => element("button", { value: key }, key)));
  for (const button of $("device").querySelectorAll("button")) button.onclick = () => press(button.value);
}

export function showDevice(device) {
  $("device").hidden = $("feeding").hidden = !device;
  if (!device) return;
  for (const [colour, lit] of Object.entries(device.lights)) $(colour).classList.toggle("lit", lit);
  // Each byte is a column of eight dots, lowest bit on top.
  const image = new ImageData(128, 64);
  for (let at = 0; at < 1024; at++) {
    const dots = parseInt(device.screen.slice(2 * at, 2 * at + 2), 16);
    for (let bit = 0; bit < 8; bit++) {
      if ((dots >> bit) & 1) image.data.set(LIT, 4 * (128 * (8 * (at >> 7) + bit) + (at & 127)));
    }
  }
  $("screen").getContext("2d").putImageData(image, 0, 0);
}
