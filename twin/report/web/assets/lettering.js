// The page's font, and names that are made to fit.

const font = (size, weight = 400) => `${weight} ${size}px system-ui, -apple-system, "Segoe UI", Roboto, sans-serif`;

const ruler = document.createElement("canvas").getContext("2d");
const widths = new Map();
ruler.font = font(11);

function textWidth(text, size = 11) {
  if (!widths.has(text)) widths.set(text, ruler.measureText(text).width);
  return (widths.get(text) * size) / 11;
}

/** Cut in the middle, since names tend to differ at the end. */
function shortened(text, room) {
  const letters = [...text];
  for (let kept = letters.length - 1; kept > 1 && textWidth(text) > room; kept--) {
    text = `${letters.slice(0, kept >> 1).join("")}…${letters.slice((kept >> 1) - kept).join("")}`;
  }
  return text;
}
