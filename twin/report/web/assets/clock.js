// Times as the page shows them: clock times if the shop has a start, and else with its unit. See content/axis.py.

const { unit, seconds: unitSeconds, stretches, steps: clockSteps } = run.clock;
const hasClock = stretches.length > 0;
const WEEK = 7 * 86400;

function figure(time) {
  return String(Number(Math.abs(time) >= 1 ? time.toFixed(2) : time.toPrecision(3)));
}

const withUnit = (text) => (unit ? `${text} ${unit}` : text);
const howLong = (time) => withUnit(figure(time));

/** The parts of a date, so many seconds after Monday, 5 January 1970. */
function onTheWall(seconds) {
  const date = new Date((seconds + 4 * 86400) * 1000);
  const [day, number, month, , time] = date.toUTCString().replace(",", "").split(" ");
  return { day, date: date.toISOString().slice(0, 10), short: `${Number(number)} ${month}`, time };
}

/** Seconds are shown unless they are 0, or `always`. */
function when(time, always = false) {
  if (!hasClock) return howLong(time);
  const second = Math.round(time * unitSeconds);
  const [, zero, zone] = stretches.findLast(([start]) => Math.round(start * unitSeconds) <= second) ?? stretches[0];
  const shown = onTheWall(zero + second);
  return `${shown.day} ${shown.date} ${always ? shown.time : shown.time.replace(/:00$/, "")} ${zone}`.trim();
}

function fromTo(start, end) {
  if (!hasClock) return `${figure(start)} to ${howLong(end)}`;
  const [first, last] = [when(start), when(end)];
  return `${first} to ${last.slice(0, 15) === first.slice(0, 15) ? last.slice(15) : last}`;
}

/** Round times of day with their labels, at least `least` of the shop's time apart. */
function clockTicks(from, to, least) {
  const rough = least * unitSeconds,
    ticks = [];
  const step = clockSteps.find((each) => each >= rough) ?? WEEK * Math.ceil(rough / WEEK);
  stretches.forEach(([since, zero, zone], index) => {
    const until = stretches[index + 1]?.[0] ?? Infinity;
    for (let wall = Math.ceil((zero + Math.max(from, since) * unitSeconds) / step) * step; ; wall += step) {
      const time = (wall - zero) / unitSeconds;
      if (time >= until || time > to) break;
      const { day, short, time: hours } = onTheWall(wall);
      const text = hours === "00:00:00" ? `${day} ${short}` : step >= 60 ? `${day} ${hours.slice(0, 5)}` : hours;
      ticks.push([time, `${text} ${zone}`.trim()]);
    }
  });
  return ticks;
}
