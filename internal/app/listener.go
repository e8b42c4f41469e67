package app

import (
	"net"
	"sync"
	"sync/atomic"
)

// listener knows which of its connections have sent nothing yet. Browsers open
// spare ones, and a shutdown would wait for each as if it held a request.
type listener struct {
	net.Listener
	accepting chan struct{} // closed at the first Accept
	once      sync.Once
	silent    sync.Map // of *connection
	stopping  atomic.Bool
}

func newListener(l net.Listener) *listener {
	return &listener{Listener: l, accepting: make(chan struct{})}
}

func (l *listener) Accept() (net.Conn, error) {
	l.once.Do(func() { close(l.accepting) })
	accepted, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	c := &connection{Conn: accepted, listener: l}
	l.silent.Store(c, nil)
	if l.stopping.Load() {
		l.closeSilent()
	}
	return c, nil
}

func (l *listener) closeSilent() {
	l.stopping.Store(true)
	l.silent.Range(func(key, _ any) bool {
		if c, ok := key.(*connection); ok && c.heard.CompareAndSwap(false, true) {
			_ = c.Conn.Close() // there is nobody to tell
		}
		return true
	})
}

type connection struct {
	net.Conn
	listener *listener
	heard    atomic.Bool
}

func (c *connection) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if !c.heard.Swap(true) {
		c.listener.silent.Delete(c)
	}
	return n, err
}

func (c *connection) Close() error {
	c.listener.silent.Delete(c)
	return c.Conn.Close()
}
