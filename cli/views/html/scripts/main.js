// Unpacks the timeline's data, and sets the page going.

import { followAddress, restore } from "./address.js";
import { followControls } from "./controls.js";
import { followPointer } from "./pointer.js";
import { Timeline } from "./timeline.js";

async function unpacked(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length).map((_, at) => binary.charCodeAt(at));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).json();
}

export const timeline = new Timeline(await unpacked(document.getElementById("data").textContent));
if (!restore(timeline)) timeline.open();
timeline.draw();
followAddress(timeline);
followControls(timeline);
followPointer(timeline);
window.addEventListener("resize", () => timeline.draw());
for (const query of ["(prefers-color-scheme: dark)", "print"]) {
  matchMedia(query).addEventListener("change", () => timeline.draw());
}
