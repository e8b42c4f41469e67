package billing

// Leave is the payer's own cancellation, confirmed to them at once. One that
// takes effect now has the cancelled notice instead.
func (t *Turn) Leave() error {
	was := t.Clone()
	if err := t.CancelAsPayer(); err != nil {
		return err
	}
	if at := t.Terms.Cancellation.At; t.Schedule.Running() && !at.Equal(was.Terms.Cancellation.At) {
		t.notify(Notice{Kind: NoticeCancelScheduled, Date: t.Date(at)})
	}
	return nil
}

// OutlookAfterLeaving is what a payer would still pay if they cancelled now.
func (o *Order) OutlookAfterLeaving(env Env) (Outlook, error) {
	t := o.scratch(env)
	if err := t.CancelAsPayer(); err != nil {
		return Outlook{}, err
	}
	return t.Outlook(env)
}
