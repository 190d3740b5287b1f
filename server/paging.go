package server

import (
	"cmp"
	"maps"
	"strings"

	"github.com/das-console/das/ui"
)

const (
	pageSize     = 50
	apiPageSize  = 100
	mostPerReply = 1000
)

// limit is how many items an API list was asked for.
func (c *call) limit() (int, error) {
	n, err := c.queryInt("limit")
	return int(min(cmp.Or(n, apiPageSize), mostPerReply)), err
}

// linkWith is a path with this request's filters, and one parameter set or, if empty, left out.
func (c *call) linkWith(path, name, value string) string {
	query := maps.Clone(c.QueryParams())
	for _, transient := range []string{"done", "cursor"} {
		query.Del(transient)
	}
	if value != "" {
		query.Set(name, value)
	}
	return strings.TrimSuffix(path+"?"+query.Encode(), "?")
}

func (c *call) pager(path, next string) (pager ui.Pager) {
	if c.QueryParam("cursor") != "" {
		pager.First = c.linkWith(path, "cursor", "")
	}
	if next != "" {
		pager.Next = c.linkWith(path, "cursor", next)
	}
	return pager
}

// listBody is one page of a list. Its next is null on the last.
func listBody[T any](name string, items []T, next string) map[string]any {
	body := map[string]any{name: items, "next": nil}
	if next != "" {
		body["next"] = next
	}
	return body
}

func mapped[T, U any](items []T, convert func(T) U) []U {
	converted := make([]U, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}
