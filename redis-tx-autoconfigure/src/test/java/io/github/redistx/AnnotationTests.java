package io.github.redistx;

import java.io.IOException;
import java.util.List;

import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.ListOperations;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.test.annotation.DirtiesContext;
import org.springframework.test.context.junit.jupiter.SpringJUnitConfig;
import org.springframework.test.context.transaction.TestTransaction;
import org.springframework.transaction.annotation.EnableTransactionManagement;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.event.TransactionPhase;
import org.springframework.transaction.event.TransactionalEventListener;
import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/** Spring's annotations on the manager, in plain Spring without Boot. */
@SpringJUnitConfig
@DirtiesContext
@Tag("fast")
class AnnotationTests {

	private final RedisServer server = RedisServer.shared();

	@Autowired
	private Service service;

	@Autowired
	private StringRedisTemplate redis;

	@BeforeEach
	void emptyRedis() {
		this.server.flush();
	}

	@Test
	void uncheckedExceptionsAndErrorsRollBack() {
		assertThat(keepsWriteDespite(new IllegalStateException(), this.service::byDefault)).isFalse();
		assertThat(keepsWriteDespite(new LinkageError(), this.service::byDefault)).isFalse();
	}

	@Test
	void checkedExceptionsCommit() {
		assertThat(keepsWriteDespite(new IOException(), this.service::byDefault)).isTrue();
	}

	@Test
	void rollbackForAndNoRollbackForTurnThatAround() {
		assertThat(keepsWriteDespite(new IOException(), this.service::withRules)).isFalse();
		assertThat(keepsWriteDespite(new IllegalStateException(), this.service::withRules)).isTrue();
	}

	@Test
	void jakartasAnnotationAndItsRulesHold() {
		assertThat(keepsWriteDespite(new IllegalStateException(), this.service::jakarta)).isFalse();
		assertThat(keepsWriteDespite(new IOException(), this.service::jakarta)).isFalse();
		assertThat(keepsWriteDespite(new Exception(), this.service::jakarta)).isTrue();
	}

	@Test
	void eventListenersSeeTheCommittedDataAndTheirWritesLand() {
		this.service.announce(false);
		assertThat(committed()).containsExactly("method", "before commit, 0 committed", "after commit, 2 committed");
	}

	@Test
	void aRollbackListenersWriteLands() {
		assertThatIllegalStateException().isThrownBy(() -> this.service.announce(true));
		assertThat(committed()).containsExactly("after rollback, 0 committed");
	}

	@Test
	void theLabelDefersReplies() {
		assertThat(this.service.deferred()).isNull();
		assertThat(committed()).containsExactly("deferred");
	}

	@Test
	@Transactional
	void aTestsOwnTransactionRollsBackUnlessItIsFlagged() {
		this.redis.opsForList().rightPush("log", "dropped");
		TestTransaction.end();
		TestTransaction.start();
		assertThat(this.redis.opsForList().rightPush("log", "kept")).isEqualTo(1);
		TestTransaction.flagForCommit();
		TestTransaction.end();
		assertThat(committed()).containsExactly("kept");
	}

	private boolean keepsWriteDespite(Throwable failure, FailingMethod method) {
		this.server.flush();
		assertThatThrownBy(() -> method.pushAndThrow(failure)).isSameAs(failure);
		return !committed().isEmpty();
	}

	private List<String> committed() {
		return this.server.admin().lrange("log", 0, -1);
	}

	interface FailingMethod {

		void pushAndThrow(Throwable failure) throws Throwable;

	}

	record Pushed() {
	}

	static class Service {

		private final ListOperations<String, String> lists;

		private final ApplicationEventPublisher events;

		Service(StringRedisTemplate redis, ApplicationEventPublisher events) {
			this.lists = redis.opsForList();
			this.events = events;
		}

		@Transactional
		void byDefault(Throwable failure) throws Throwable {
			this.lists.rightPush("log", "x");
			throw failure;
		}

		@Transactional(rollbackFor = IOException.class, noRollbackFor = IllegalStateException.class)
		void withRules(Throwable failure) throws Throwable {
			byDefault(failure);
		}

		@jakarta.transaction.Transactional(rollbackOn = IOException.class)
		void jakarta(Throwable failure) throws Throwable {
			byDefault(failure);
		}

		@Transactional(label = "redis-tx:deferred")
		Long deferred() {
			return this.lists.rightPush("log", "deferred");
		}

		@Transactional
		void announce(boolean fail) {
			this.lists.rightPush("log", "method");
			this.events.publishEvent(new Pushed());
			Assert.state(!fail, "asked to fail");
		}

		@TransactionalEventListener(classes = Pushed.class, phase = TransactionPhase.BEFORE_COMMIT)
		void beforeCommit() {
			note("before commit");
		}

		@TransactionalEventListener(Pushed.class)
		void afterCommit() {
			note("after commit");
		}

		@TransactionalEventListener(classes = Pushed.class, phase = TransactionPhase.AFTER_ROLLBACK)
		void afterRollback() {
			note("after rollback");
		}

		private void note(String phase) {
			this.lists.rightPush("log", phase + ", " + RedisServer.shared().admin().llen("log") + " committed");
		}

	}

	@Configuration(proxyBeanMethods = false)
	@EnableTransactionManagement
	@Import(Service.class)
	static class Config {

		@Bean
		LettuceConnectionFactory redisConnectionFactory() {
			return new LettuceConnectionFactory(RedisServer.shared().configuration());
		}

		@Bean
		RedisTransactionManager redisTransactionManager(RedisConnectionFactory factory) {
			return new RedisTransactionManager(factory);
		}

		@Bean
		StringRedisTemplate redis(RedisConnectionFactory factory) {
			return new StringRedisTemplate(factory);
		}

	}

}
