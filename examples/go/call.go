package main

import (
	"context"
	"errors"
	"io"
	"log"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "stillroom/gen/stillroom/v1"
)

const (
	answerTimeout = 10 * time.Second // A server that is silent for this long is taken for dead.
	searchTimeout = 30 * time.Second // How long a call looks for another server.
	searchPause   = 100 * time.Millisecond
)

var errMoved = errors.New("the server is shutting down")

// Call is a room that outlives its server. It has one request in flight at a time, so that is the
// only one that a new server can need again. One goroutine at a time may use it.
type Call struct {
	addresses []string
	next      int // The address to try next.
	config    *pb.RoomConfig
	snapshot  [][]byte // In parts, from a move until the next server has opened it.

	connection *grpc.ClientConn
	stream     pb.RoomService_StreamRoomClient
	cancel     context.CancelFunc
	answers    chan *pb.StreamRoomResponse // It is closed when the stream has ended.
	ending     *ending                     // To be read only after that.
}

// ending is how a stream ended.
type ending struct {
	err      error
	snapshot [][]byte
}

// Open tries each address once. The audio is little-endian int16.
func Open(addresses []string, config *pb.RoomConfig) (*Call, error) {
	call := &Call{addresses: addresses, config: config}
	if err := call.tryEachServer(); err != nil {
		return nil, err
	}
	return call, nil
}

// Play queues what goes out to the loudspeakers.
func (c *Call) Play(pcm []byte) error {
	answer, err := c.ask(&pb.StreamRoomRequest{
		Request: &pb.StreamRoomRequest_Play{Play: &pb.PlayAudio{Data: pcm}},
	})
	if refusal := answer.GetQueue().GetRefusal(); refusal != "" {
		return errors.New(refusal)
	}
	return err
}

// Capture returns as much of the microphone as it is given, without its echo.
func (c *Call) Capture(pcm []byte) ([]byte, error) {
	answer, err := c.ask(&pb.StreamRoomRequest{
		Request: &pb.StreamRoomRequest_Audio{Audio: &pb.InputAudio{MicrophoneData: pcm}},
	})
	if notice := answer.GetAudio().GetNotice(); notice != "" {
		log.Printf("%q", notice)
	}
	return answer.GetAudio().GetData(), err
}

// Close ends the room.
func (c *Call) Close() {
	if c.connection != nil {
		c.cancel()
		c.connection.Close()
		c.connection = nil
	}
}

// ask sends the request until some server has answered it. A server answers all that it has taken
// before it sends a move, so a request that meets a move is not in the snapshot.
func (c *Call) ask(request *pb.StreamRoomRequest) (*pb.StreamRoomResponse, error) {
	deadline := time.Now().Add(searchTimeout)
	answer, err := c.exchange(request)
	for err != nil && worthAnotherServer(err) && time.Now().Before(deadline) {
		cause, resumed := err, c.snapshot != nil
		if err = c.tryEachServer(); err != nil {
			time.Sleep(searchPause)
			continue
		}
		if resumed {
			log.Printf("the call moved with nothing lost")
		} else {
			log.Printf("the call was reopened, and must learn its echo anew: %v", cause)
		}
		answer, err = c.exchange(request)
	}
	return answer, err
}

// Behind a proxy, a server's death shows as a reset stream, which gRPC reports as Internal.
func worthAnotherServer(err error) bool {
	switch status.Code(err) {
	case codes.Unavailable, codes.ResourceExhausted, codes.Canceled, codes.Internal:
		return true
	}
	return errors.Is(err, errMoved)
}

func (c *Call) tryEachServer() (err error) {
	for range c.addresses {
		address := c.addresses[c.next]
		c.next = (c.next + 1) % len(c.addresses)
		if err = c.openOn(address); err == nil {
			return nil
		}
		c.Close()
		if status.Code(err) == codes.InvalidArgument && c.snapshot != nil {
			c.snapshot = nil // The server is of an older release, and only a new room can open there.
			err = status.Error(codes.Unavailable, address+" refused the snapshot")
		}
		if !worthAnotherServer(err) {
			break
		}
	}
	return err
}

// openOn makes a new connection, so that a proxy or the DNS can choose the server anew. Beyond
// loopback, give Dial TLS credentials, and send a token as the metadata "authorization".
func (c *Call) openOn(address string) (err error) {
	c.Close()
	if c.connection, err = grpc.Dial(address, grpc.WithInsecure(), grpc.WithNoProxy()); err != nil {
		return err
	}
	var ctx context.Context
	ctx, c.cancel = context.WithCancel(context.Background())
	watchdog := time.AfterFunc(answerTimeout, c.cancel)
	c.stream, err = pb.NewRoomServiceClient(c.connection).StreamRoom(ctx)
	watchdog.Stop()
	if err != nil {
		return err
	}
	c.answers, c.ending = make(chan *pb.StreamRoomResponse, 1), &ending{}
	go func(stream pb.RoomService_StreamRoomClient, answers chan *pb.StreamRoomResponse, end *ending) {
		*end = receive(stream, answers)
		close(answers)
	}(c.stream, c.answers, c.ending)

	open := &pb.OpenRoom{
		Config:           c.config,
		SampleFormat:     pb.SampleFormat_SAMPLE_FORMAT_INT16,
		Call:             &pb.CallConfig{},
		SnapshotsInParts: true,
	}
	requests := []*pb.StreamRoomRequest{{Request: &pb.StreamRoomRequest_Open{Open: open}}}
	for number, part := range c.snapshot {
		open.SnapshotBytes += int64(len(part))
		if number == 0 {
			open.Snapshot = part
			continue
		}
		requests = append(requests, &pb.StreamRoomRequest{
			Request: &pb.StreamRoomRequest_SnapshotPart{SnapshotPart: &pb.SnapshotPart{Data: part}},
		})
	}
	if _, err = c.exchange(requests...); err == nil {
		c.snapshot = nil
	}
	return err
}

// exchange sends requests that have one answer between them, and waits for it.
func (c *Call) exchange(requests ...*pb.StreamRoomRequest) (*pb.StreamRoomResponse, error) {
	defer time.AfterFunc(answerTimeout, c.cancel).Stop()
	for _, request := range requests {
		if c.stream.Send(request) != nil {
			break // The stream has ended, and its reader says why.
		}
	}
	if answer, open := <-c.answers; open {
		return answer, nil
	}
	if c.ending.snapshot != nil {
		c.snapshot = c.ending.snapshot
	}
	return nil, c.ending.err
}

// receive reads all the time, even while the call is quiet. A move comes unasked, and a server that
// is shutting down waits only a few seconds for its snapshot to be taken.
func receive(stream pb.RoomService_StreamRoomClient, answers chan<- *pb.StreamRoomResponse) ending {
	var parts [][]byte
	for {
		answer, err := stream.Recv()
		if err == io.EOF {
			return ending{err: errors.New("the server ended the call early")}
		} else if err != nil {
			return ending{err: err}
		}
		switch kind := answer.Response.(type) {
		case *pb.StreamRoomResponse_SnapshotPart:
			parts = append(parts, kind.SnapshotPart.Data)
		case *pb.StreamRoomResponse_Move:
			if last := kind.Move.GetSnapshot().GetData(); len(last) > 0 {
				return ending{errMoved, append(parts, last)}
			}
			return ending{err: errMoved}
		case *pb.StreamRoomResponse_Opened, *pb.StreamRoomResponse_Audio, *pb.StreamRoomResponse_Queue:
			answers <- answer
		}
	}
}
