package io.github.redistx.internal.spring;

import java.time.Duration;

import io.github.redistx.internal.commit.Monitor;

/** Lets metrics be attached after the manager is built. */
final class MonitorSwitch implements Monitor {

	private volatile Monitor target = Monitor.NONE;

	void switchTo(Monitor target) {
		this.target = target;
	}

	@Override
	public Stopwatch committing(String id) {
		return this.target.committing(id);
	}

	@Override
	public void ended(Outcome outcome) {
		this.target.ended(outcome);
	}

	@Override
	public void compensated() {
		this.target.compensated();
	}

	@Override
	public void conflicted() {
		this.target.conflicted();
	}

	@Override
	public void waitedForLock(Duration time) {
		this.target.waitedForLock(time);
	}

	@Override
	public void interfered() {
		this.target.interfered();
	}

	@Override
	public void backlog(int undelivered, int parked) {
		this.target.backlog(undelivered, parked);
	}

}
