// Drawing on a canvas, in CSS pixels.

export const COLOURS = {
  trace: "#3df08a", preview: "#5fd4f5", dim: "#93a1b3", grid: "#161d26",
  lethal: "#ff4d57", major: "#ffd23c", minor: "#ffd23c", technical: "#5fd4f5",
  V: "#ff4d57", S: "#ffd23c", F: "#ff9d42", Q: "#c9a2ff", paced: "#5fd4f5", chosen: "#ffffff",
  conducted: "#8fb8ff", blocked: "#ff9d42",
};

// Clears the canvas, and fits its dots to the screen's.
export function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return { pen, width, height };
}

// `point(index)` gives [x, y], or null to lift the pen.
export function line(pen, colour, count, point, thickness = 1.6) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: thickness, lineJoin: "bevel" });
  pen.beginPath();
  let down = false;
  for (let index = 0; index < count; index++) {
    const at = point(index);
    if (at) down ? pen.lineTo(...at) : pen.moveTo(...at);
    down = Boolean(at);
  }
  pen.stroke();
}

export function label(pen, text, x, y, colour = COLOURS.dim, align = "left", size = 13) {
  Object.assign(pen, { fillStyle: colour, textAlign: align, font: `${size}px system-ui, sans-serif` });
  pen.fillText(text, x, y);
}

export function box(pen, colour, x, y, width, height, alpha = 1) {
  Object.assign(pen, { fillStyle: colour, globalAlpha: alpha });
  pen.fillRect(x, y, width, height);
  pen.globalAlpha = 1;
}

export function dot(pen, colour, x, y, radius, hollow = false) {
  Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 1.6 });
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  hollow ? pen.stroke() : pen.fill();
}

// Over a P wave whose peak is at `y`, and not above `top`: a dot if it was conducted, or else a ring.
export function markPWave(pen, conducted, x, y, top) {
  dot(pen, conducted ? COLOURS.conducted : COLOURS.blocked, x, Math.max(top + 5, y - 12), conducted ? 2.5 : 4.5, !conducted);
}

// A lead's name, and a bar that gives its scale.
export function legend(pen, name, top, baseline, pixelsPerMv, laneHeight) {
  const mv = pixelsPerMv < 0.45 * laneHeight ? 1 : pixelsPerMv < 0.9 * laneHeight ? 0.5 : 0.2;
  label(pen, name, 10, top + 16, COLOURS.trace, "left", 16);
  box(pen, COLOURS.dim, 10, baseline - mv * pixelsPerMv, 2, mv * pixelsPerMv);
  label(pen, `${mv} mV`, 8, baseline + 16, COLOURS.dim, "left", 11);
}
