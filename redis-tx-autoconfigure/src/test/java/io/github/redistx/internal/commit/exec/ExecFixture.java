package io.github.redistx.internal.commit.exec;

import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;

/** A Redis for the test class alone, and a new rig on it for each test. */
abstract class ExecFixture {

	static RedisServer server;

	final ExecRig rig = new ExecRig(server);

	@BeforeAll
	static void startServer() {
		server = RedisServer.start();
	}

	@AfterAll
	static void stopServer() {
		server.close();
	}

	@AfterEach
	void closeRig() {
		this.rig.close();
	}

}
