"""Starts your own session and agent in a LiveKit room, with the agent's echo cancelled."""

from livekit import rtc
from livekit.agents import Agent, AgentSession, room_io

from stillroom.livekit import StillroomProcessor, StillroomTap


async def start(session: AgentSession, agent: Agent, room: rtc.Room) -> None:
    canceller = StillroomProcessor()  # Or StillroomProcessor("HOST:PORT").
    StillroomTap.install(canceller, session)  # Before the start, since on_enter may greet.
    audio = room_io.AudioInputOptions(noise_cancellation=canceller)
    await session.start(agent, room=room, room_options=room_io.RoomOptions(audio_input=audio))
