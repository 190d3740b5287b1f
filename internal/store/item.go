package store

import "context"

// Item is one thing that a store holds, on its way to another. Exactly one pointer is set.
type Item struct {
	Hash    Hash // of Token
	Token   *Token
	Session *Session
	Event   *Event
	Record  *Record
}

// Sink takes the items of an export.
type Sink func(context.Context, Item) error
