package config

import (
	"cmp"
	"errors"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// Origins is a set of web origins.
type Origins struct {
	// Any is "*". It opens the API to every page, but never with cookies.
	Any      bool
	Loopback bool
	List     []string
}

// Trusts reports whether the origin of u is named in the set. Any does not count.
func (o Origins) Trusts(u *url.URL) bool {
	origin := OriginOf(u)
	return origin != "" && ((o.Loopback && IsLoopback(u.Hostname())) || slices.Contains(o.List, origin))
}

// Empty reports whether the set names no origin.
func (o Origins) Empty() bool { return !o.Loopback && len(o.List) == 0 }

func parseOrigins(text string) (Origins, error) {
	var o Origins
	_, err := listOf(func(item string) (string, error) {
		switch strings.ToLower(item) {
		case "none":
		case "*":
			o.Any = true
		case "loopback":
			o.Loopback = true
		default:
			u, err := parseOrigin(item)
			if err != nil {
				return "", err
			}
			o.List = append(o.List, u.String())
		}
		return item, nil
	})(text)
	return o, err
}

func parseOrigin(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	if err == nil && OriginOf(u) != "" && strings.Trim(u.Path, "/") == "" && u.RawQuery == "" && u.Fragment == "" {
		if host, err := parseHost(u.Host); err == nil {
			return canonicalOrigin(u.Scheme, host, u.Port()), nil
		}
	}
	return nil, errors.New("give a scheme and host with no path or wildcard, such as https://app.example.com")
}

// OriginOf spells a URL's origin as browsers do. It is "" unless u is plain http or https with a host.
func OriginOf(u *url.URL) string {
	if defaultPorts[u.Scheme] == "" || u.Hostname() == "" || u.User != nil {
		return ""
	}
	return canonicalOrigin(u.Scheme, strings.ToLower(u.Hostname()), u.Port()).String()
}

var defaultPorts = map[string]string{"http": "80", "https": "443"}

func canonicalOrigin(scheme, host, port string) *url.URL {
	hostPort := net.JoinHostPort(host, cmp.Or(port, defaultPorts[scheme]))
	return &url.URL{Scheme: scheme, Host: strings.TrimSuffix(hostPort, ":"+defaultPorts[scheme])}
}

func portOf(u *url.URL) string { return cmp.Or(u.Port(), defaultPorts[u.Scheme]) }

// HostOf returns the lower-case name or address in a Host header, without its port.
func HostOf(hostPort string) string {
	if host, _, err := net.SplitHostPort(hostPort); err == nil {
		hostPort = host
	}
	return strings.TrimSuffix(strings.ToLower(strings.Trim(hostPort, "[]")), ".")
}

// IsLoopback reports whether a host can only mean this machine.
func IsLoopback(host string) bool {
	if host = strings.ToLower(host); host == "localhost" || strings.HasSuffix(host, ".localhost") {
		return true
	}
	addr, err := netip.ParseAddr(host)
	return err == nil && addr.IsLoopback()
}
