// Starts what the page needs. Every page also works without it, except the offline shell.

import { startActivity } from "./activity.js";
import { startBoard } from "./board.js";
import { directory, keepDirectory, knownUser, rememberUser } from "./cache.js";
import { setCountdown } from "./countdown.js";
import { fromTemplate } from "./dom.js";
import { markedSignedOut } from "./identity.js";
import { startLocalLogin, startLogin, swapAttempt } from "./login.js";
import { startPasskeys } from "./passkeys.js";
import { drawShell, leaveShell, leaveShellWhenBack } from "./shell.js";
import { startSpecList } from "./speclist.js";
import { startStatus } from "./status.js";
import { Sync } from "./sync.js";
import { startWidgets } from "./widgets.js";

const INSTALL_PATIENCE_MS = 3000;

/** @returns {Promise<unknown>} settled once the console would open without the server, or cannot be made to */
async function installWorker() {
  try {
    const workers = navigator.serviceWorker;
    const installed = workers.register("/sw.js").then(() => workers.ready);
    // Registering can queue for seconds behind the browser's own check for an update.
    const patience = new Promise((resolve) => setTimeout(resolve, workers.controller ? 0 : INSTALL_PATIENCE_MS));
    return await Promise.race([installed, patience]);
  } catch {
    return null; // not a secure context, or the server is away
  }
}

/** @param {import("./cache.js").User} user */
function startConsole(user) {
  const sync = new Sync(user, installed);
  startStatus(sync);
  startBoard(sync);
  startSpecList(sync);
  startActivity();
  sync.start();
  return sync;
}

function startServerPage() {
  const { userId = "", userEmail = "", userName = "", userRole = "", secondsLeft, extendable, emailOnly } = data;
  const user = { id: userId, email: userEmail, name: userName, role: userRole };
  if (markedSignedOut()) return location.replace("/login");
  if (emailOnly === undefined && directory().email_only) keepDirectory({ email_only: false, people: [] });
  rememberUser(user);
  setCountdown({ seconds_left: Number(secondsLeft), extendable: extendable !== undefined });
  startConsole(user);
}

function startShell() {
  const user = knownUser();
  if (user && !["/login", "/logout"].includes(location.pathname)) {
    drawShell(user);
    leaveShellWhenBack(startConsole(user));
  } else {
    document.title = "Sign in · DAS";
    document.body.append(fromTemplate("login"));
    startLocalLogin(attempt, leaveShell);
  }
}

const data = document.body.dataset;
const attempt = swapAttempt(null);
const installed = data.kind === "plain" ? Promise.resolve() : installWorker();
startWidgets();
startPasskeys();
if (data.kind === "console") startServerPage();
if (data.kind === "login") startLogin();
if (data.kind === "shell") startShell();
