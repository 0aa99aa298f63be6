// Makes a slide fit: first the text gives way, down to 22 px, and then the pictures. What is still too tall scrolls.

const TEXT_SIZES = [28, 25, 22]; // px on a stage of 1280 by 720; less than 22 cannot be read from the back of a room
const LARGEST_PICTURE = 1.6; // brings a figure's lettering of 14 px up to 22
const SMALLEST_PICTURE = 0.7; // below this the lettering is lost, and scrolling is the lesser evil
const PICTURE_STEP = 0.05;

export function fit(slide) {
  const fits = () => slide.scrollHeight <= slide.clientHeight;
  let scale = LARGEST_PICTURE;
  scalePictures(slide, scale);
  for (const size of TEXT_SIZES) {
    slide.style.setProperty("--rl-text", `${size}px`);
    if (narrowFormulas(slide) === 0 && fits() && slide.scrollWidth <= slide.clientWidth) return;
  }
  while (!fits() && scale > SMALLEST_PICTURE + PICTURE_STEP / 2) scalePictures(slide, (scale -= PICTURE_STEP));
}

function scalePictures(slide, scale) {
  for (const picture of slide.querySelectorAll("img")) {
    const width = Number(picture.getAttribute("width")) || picture.naturalWidth;
    if (width) picture.style.width = `${width * scale}px`;
  }
}

/** Scale each formula that is wider than its place, and return how many were. */
function narrowFormulas(slide) {
  let count = 0;
  for (const formula of slide.querySelectorAll("mjx-container > mjx-math")) {
    formula.style.fontSize = "";
    const place = formula.closest("p, li, .rl-slide > *");
    const width = Math.max(formula.offsetWidth, formula.scrollWidth);
    if (width <= place.clientWidth) continue;
    formula.style.fontSize = `${Math.floor((99 * place.clientWidth) / width)}%`;
    count++;
  }
  return count;
}
