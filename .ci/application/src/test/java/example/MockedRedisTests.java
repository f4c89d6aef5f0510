package example;

import io.github.redistx.RedisTransactions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.data.redis.connection.ReactiveRedisConnectionFactory;
import org.springframework.data.redis.connection.RedisConnection;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.data.redis.core.RedisCallback;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.test.context.bean.override.mockito.MockitoBean;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.when;

@SpringBootTest
@ExtendWith(OutputCaptureExtension.class)
class MockedRedisTests {

	@MockitoBean(extraInterfaces = ReactiveRedisConnectionFactory.class)
	private RedisConnectionFactory factory;

	@Test
	void theApplicationStartsAndItsCallsReachTheMock(@Autowired TransactionTemplate transactions,
			@Autowired RedisTransactions controls, @Autowired StringRedisTemplate redis, CapturedOutput output) {
		RedisConnection connection = mock(RedisConnection.class);
		when(connection.ping()).thenReturn("mocked");
		when(this.factory.getConnection()).thenReturn(connection);
		transactions.executeWithoutResult((status) -> {
			controls.lock("key");
			assertThat(redis.execute((RedisCallback<String>) RedisConnection::ping)).isEqualTo("mocked");
		});
		assertThat(output.getAll()).containsOnlyOnce("is a mock, so Redis joins no transaction");
	}

}
