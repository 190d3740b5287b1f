package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http/httputil"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// connection is a keep-alive client that does little, so that the cores go to the server.
type connection struct {
	net.Conn
	reader *bufio.Reader
	// head is the end of the request line, and the Host.
	head    string
	request []byte
}

func connect(addr string) (*connection, error) {
	conn, err := net.Dial("tcp", addr)
	if err != nil {
		return nil, err
	}
	return &connection{Conn: conn, reader: bufio.NewReader(conn), head: " HTTP/1.1\r\nHost: " + strings.Replace(addr, "127.0.0.1", "localhost", 1) + "\r\n"}, conn.SetDeadline(time.Now().Add(5 * time.Minute))
}

// ask ends the benchmark unless the answer is a 200.
func (c *connection) ask(line, header, body string) {
	c.request = append(append(append(c.request[:0], line...), c.head...), header...)
	if body != "" {
		c.request = fmt.Appendf(c.request, "\r\nContent-Length: %d", len(body))
	}
	c.request = append(append(c.request, "\r\n\r\n"...), body...)
	must(c.Write(c.request))

	if status := must(c.reader.ReadSlice('\n')); !bytes.HasPrefix(status, []byte("HTTP/1.1 200")) {
		check(fmt.Errorf("%s at %s: %s", line, c.RemoteAddr(), status))
	}
	length := -1
	for field := must(c.reader.ReadSlice('\n')); len(field) > 2; field = must(c.reader.ReadSlice('\n')) {
		if value, found := bytes.CutPrefix(field, []byte("Content-Length: ")); found {
			length = must(strconv.Atoi(string(bytes.TrimSpace(value))))
		}
	}
	if length < 0 {
		must(io.Copy(io.Discard, httputil.NewChunkedReader(c.reader)))
		length = len("\r\n")
	}
	must(c.reader.Discard(length))
}

func together(n int, work func()) {
	var workers sync.WaitGroup
	for range n {
		workers.Go(work)
	}
	workers.Wait()
}

// rate is how often a second the clients together get through ask.
func rate(addr string, clients int, ask func(*connection)) float64 {
	var answered atomic.Int64
	var over atomic.Bool
	started := time.Now()
	time.AfterFunc(*slot, func() { over.Store(true) })
	together(clients, func() {
		c := must(connect(addr))
		defer c.Close()
		for ; !over.Load(); answered.Add(1) {
			ask(c)
		}
	})
	return float64(answered.Load()) / time.Since(started).Seconds()
}

func pick(n int) int { return rand.IntN(n) }

// interleaved runs each measure once a round, starting one further on each time, and returns their series.
func interleaved(rounds int, measures ...func() float64) [][]float64 {
	series := make([][]float64, len(measures))
	for round := range rounds {
		for i := range measures {
			at := (i + round) % len(measures)
			series[at] = append(series[at], measures[at]())
		}
	}
	return series
}

func milliseconds(run func()) float64 {
	started := time.Now()
	run()
	return float64(time.Since(started)) / float64(time.Millisecond)
}
