package store

// scanLimit bounds the records read for one page, so that a rare match cannot make a request slow.
const scanLimit = 5000

// Page fills a page of up to limit items from a newest-first list, keeping those that pick accepts.
// The cursor that it returns is "" at the end of the list. A page may be short and still have one.
func Page[T any](cursor string, limit int, list func(before string, n int) ([]T, error), pick func(T) (id string, keep bool)) ([]T, string, error) {
	page := []T{}
	for scanned, batch := 0, limit+1; scanned < scanLimit; scanned, batch = scanned+batch, max(batch, 500) {
		items, err := list(cursor, batch)
		if err != nil {
			return nil, "", err
		}
		for _, item := range items {
			id, keep := pick(item)
			if keep && len(page) == limit {
				return page, cursor, nil
			}
			if cursor = id; keep {
				page = append(page, item)
			}
		}
		if len(items) < batch {
			return page, "", nil
		}
	}
	return page, cursor, nil
}
