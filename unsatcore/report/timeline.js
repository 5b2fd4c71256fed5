// Paint one frame of the storm under the drawing of the section, and move the cursor along the history.
for (const root of document.querySelectorAll(".timeline")) {
  const data = JSON.parse(root.querySelector("script").textContent);
  const part = name => root.querySelector(name);
  const [water, lines, slider] = [part(".water"), part(".lines"), part("input")];
  const [left, top, right, bottom] = data.view;
  const box = ([x0, y0, x1, y1]) =>
    ({ left: `${100 * x0}%`, top: `${100 * y0}%`, width: `${100 * (x1 - x0)}%`, height: `${100 * (y1 - y0)}%` });
  const width = 1100, height = Math.max(1, Math.round(width * (top - bottom) / (right - left)));
  for (const canvas of [water, lines]) {
    Object.assign(canvas, { width, height });
    Object.assign(canvas.style, box(data.section));
  }
  Object.assign(part(".history").style, box(data.history));

  // Each pixel's place in the grid of suctions, whose rows follow the ground. NaN is outside the soil.
  const columns = data.x.length, rows = atob(data.frames[0].suction).length / 2 / columns;
  const across = new Float32Array(width), down = new Float32Array(width * height).fill(NaN);
  for (let i = 0, column = 0; i < width; i++) {
    const x = left + (i + 0.5) / width * (right - left);
    while (column < columns - 2 && data.x[column + 1] < x) column++;
    const share = Math.min(Math.max((x - data.x[column]) / (data.x[column + 1] - data.x[column]), 0), 0.9999);
    const ground = data.ground[column] + share * (data.ground[column + 1] - data.ground[column]);
    across[i] = column + share;
    for (let j = 0; j < height; j++) {
      const depth = (ground - top + (j + 0.5) / height * (top - bottom)) / (ground - data.floor);
      if (depth >= 0 && depth <= 1) down[j * width + i] = Math.min(depth ** (1 / data.rowSpacing), 0.9999) * (rows - 1);
    }
  }
  const shades = data.shades.map(hex => [1, 3, 5].map(at => parseInt(hex.slice(at, at + 2), 16)).concat(255));
  const TABLE = [11, 106, 168, 255];

  function paintWater(frame) {
    const grid = new Int16Array(Uint8Array.from(atob(frame.suction), letter => letter.charCodeAt(0)).buffer);
    const image = new ImageData(width, height), shade = new Int8Array(width * height).fill(-1);
    for (let pixel = 0; pixel < shade.length; pixel++) {
      if (Number.isNaN(down[pixel])) continue;
      const u = across[pixel % width], v = down[pixel], at = Math.floor(v) * columns + Math.floor(u);
      const upper = grid[at] + u % 1 * (grid[at + 1] - grid[at]);
      const lower = grid[at + columns] + u % 1 * (grid[at + columns + 1] - grid[at + columns]);
      const suction = upper + v % 1 * (lower - upper);
      let band = 0;
      while (band < data.levels.length && suction >= data.levels[band]) band++;
      shade[pixel] = band;
      image.data.set(shades[Math.min(band, shades.length - 1)], 4 * pixel);
    }
    // The water table is the edge of the first band, which is the soil under pressure.
    for (let pixel = 0; pixel < shade.length; pixel++) {
      if (shade[pixel] === 0 && [-3 * width, 3 * width, -2, 2].some(step => shade[pixel + step] > 0
          && Math.abs((pixel + step) % width - pixel % width) < 3)) image.data.set(TABLE, 4 * pixel);
    }
    water.getContext("2d").putImageData(image, 0, 0);
  }

  function trace(pen, points) {
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo((x - left) / (right - left) * width, (top - y) / (top - bottom) * height);
  }

  function show(index) {
    const frame = data.frames[index], pen = lines.getContext("2d");
    paintWater(frame);
    pen.clearRect(0, 0, width, height);
    if (frame.pond) {
      trace(pen, frame.pond);
      pen.fillStyle = "#0b6aa840";
      pen.fill();
    }
    for (const slide of frame.slides.filter(one => one.surface)) {
      trace(pen, slide.surface);
      Object.assign(pen, { strokeStyle: slide.colour, lineWidth: 4, lineJoin: "round" });
      pen.stroke();
    }
    part(".cursor").style.left = `${100 * data.cursor[index]}%`;
    const readings = frame.slides.map(slide => {
      const reading = Object.assign(document.createElement("span"), { textContent: slide.text });
      reading.style.borderColor = slide.colour;
      return reading;
    });
    const when = Object.assign(document.createElement("b"), { textContent: frame.when });
    part("output").replaceChildren(when, ...readings);
    slider.value = index;
    slider.setAttribute("aria-valuetext", frame.when);
  }

  slider.max = data.frames.length - 1;
  slider.addEventListener("input", () => show(Number(slider.value)));
  part("button").addEventListener("click", () => show(data.worst));
  part(".history").addEventListener("click", event => {
    const bounds = event.currentTarget.getBoundingClientRect(), at = (event.clientX - bounds.left) / bounds.width;
    const distances = data.cursor.map(place => Math.abs(place - at));
    show(distances.indexOf(Math.min(...distances)));
  });
  show(data.worst);
  root.classList.add("live");
}
