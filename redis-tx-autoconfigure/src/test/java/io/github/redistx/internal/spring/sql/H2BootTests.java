package io.github.redistx.internal.spring.sql;

import io.github.redistx.testing.Database;
import io.github.redistx.testing.Databases;
import org.junit.jupiter.api.Tag;

@Tag("fast")
class H2BootTests extends BootSuite {

	@Override
	Database newDatabase() {
		return Databases.h2();
	}

}
