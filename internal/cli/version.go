package cli

import (
	"runtime/debug"
	"strings"
)

// release is followed by the commit, if the Go tool has stamped the build with one.
const release = "0.1.0"

type versionCommand struct{}

func (*versionCommand) Run(in *invocation) error {
	version := release
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		version += " (" + info.Main.Version + ")"
	}
	return in.println("das " + version)
}
