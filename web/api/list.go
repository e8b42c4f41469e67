package api

import (
	"duebook/internal/fault"
	"duebook/internal/store"
	"duebook/internal/wire"
)

const maxPage = 100

// pageSize cuts a larger limit down to the most that a page holds.
func pageSize(limit *int, otherwise int) (int, error) {
	switch {
	case limit == nil:
		return otherwise, nil
	case *limit < 1:
		return 0, fault.Field("limit", "Must be from 1 to %d.", maxPage)
	}
	return min(*limit, maxPage), nil
}

// offsetQuery asks for a page under /n1.
type offsetQuery struct {
	Limit  *int   `json:"limit" doc:"10 unless given; at most 100."`
	Offset int    `json:"offset"`
	Sort   string `json:"sort" enum:"-createdAt createdAt" doc:"Newest first unless given."`
}

func (q offsetQuery) paging() (store.Paging, error) {
	if q.Offset < 0 || q.Offset > 1<<30 {
		return store.Paging{}, fault.Field("offset", "Must be from 0 to %d.", 1<<30)
	}
	limit, err := pageSize(q.Limit, 10)
	return store.Paging{Limit: limit, Offset: q.Offset, Descending: q.Sort != "createdAt", Count: store.ExactCount}, err
}

// keyQuery asks for a page under /v1, where lists are oldest first.
type keyQuery struct {
	Limit   *int   `json:"limit" doc:"At most 100, the default."`
	LastKey string `json:"last_key" doc:"From the page before."`
}

// listByKey fetches a page and renders it.
func listByKey[From, To any](q keyQuery, fetch func(store.Paging) (store.Page[From], error), render func(From) To) (out keyPage[To], err error) {
	limit, err := pageSize(q.Limit, maxPage)
	if err != nil {
		return out, err
	}
	page, err := fetch(store.Paging{Limit: limit, After: q.LastKey})
	if err != nil {
		return out, err
	}
	if out.Items = wire.Each(page.Items, render); page.Next != "" {
		out.LastKey = &page.Next
	}
	return out, nil
}
