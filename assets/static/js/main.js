import { setCountdown } from "./countdown.js";
import { startWidgets } from "./widgets.js";

startWidgets();
const { secondsLeft, extendable } = document.body.dataset;
if (secondsLeft) setCountdown({ seconds_left: Number(secondsLeft), extendable: extendable !== undefined });
