// This program cancels a call's echo through Stillroom's servers, with only the code that protoc
// generates. If a server shuts down, the call moves to the next and no sample changes.
//
// It reads raw stereo int16 from standard input: what was played on the left, and the microphone on
// the right. It writes the microphone without its echo, in mono, to standard output.
//
//	sox -M far.wav mic.wav -t s16 -r 16000 - | build/go/cancel_echo 127.0.0.1:50051 >clean.raw
package main

import (
	"flag"
	"io"
	"log"
	"os"

	pb "stillroom/gen/stillroom/v1"
)

const packetsPerSecond = 50

func main() {
	log.SetFlags(0)
	rateHz := flag.Int("rate", 16000, "the sample rate, in Hz")
	flag.Parse()
	if flag.NArg() == 0 {
		log.Fatal("usage: cancel_echo [-rate HZ] HOST:PORT... <stereo.raw >clean.raw")
	}
	config := &pb.RoomConfig{SampleRateHz: int32(*rateHz), Loudspeakers: 1, Microphones: 1}
	call, err := Open(flag.Args(), config)
	if err != nil {
		log.Fatal(err)
	}
	defer call.Close()
	if err := cancelEcho(call, make([]byte, 4**rateHz/packetsPerSecond)); err != nil {
		log.Fatal(err)
	}
}

func cancelEcho(call *Call, packet []byte) error {
	for {
		size, err := io.ReadFull(os.Stdin, packet)
		if err == io.EOF {
			return nil
		} else if err != nil && err != io.ErrUnexpectedEOF {
			return err
		}
		var far, mic []byte
		for at := 0; at+4 <= size; at += 4 {
			far, mic = append(far, packet[at:at+2]...), append(mic, packet[at+2:at+4]...)
		}
		if err := call.Play(far); err != nil {
			return err
		}
		clean, err := call.Capture(mic)
		if err != nil {
			return err
		}
		if _, err := os.Stdout.Write(clean); err != nil {
			return err
		}
	}
}
