using System.Net;
using System.Net.Http.Headers;
using System.Text.Json;
using LshCluster.Client.Json;

namespace LshCluster.Client;

/// <summary>
/// Sends a request to whichever gateway will take it. Every route may be sent twice, so all are retried alike.
/// </summary>
internal sealed class GatewayFailover
{
    // Above this size the gateway gets to refuse a body before it is sent; else a refusal would look like a broken
    // connection.
    private const int AskFirstBytes = 8 << 20;

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(5);

    // The ids "." and ".." must reach the server as they were escaped.
    private static readonly UriCreationOptions AsWritten = new()
    {
        DangerousDisablePathAndQueryCanonicalization = true,
    };

    private readonly HttpClient http;
    private readonly string[] roots;
    private readonly AuthenticationHeaderValue? authorization;
    private readonly int retries;

    private int current;

    public GatewayFailover(HttpClient http, LshClientOptions options)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(options.Retries);
        IList<Uri> urls = options.Urls.Count == 0 && http.BaseAddress is { } address ? [address] : options.Urls;
        if (urls.Count == 0 || urls.Any(url => !url.IsAbsoluteUri || url.Scheme is not ("http" or "https")))
        {
            throw new ArgumentException(
                "Give the URL of at least one gateway, each starting with http:// or https://.",
                nameof(options)
            );
        }

        string? key = options.ApiKey?.Trim();
        if (key.AsSpan().ContainsAnyExceptInRange(' ', '~'))
        {
            throw new ArgumentException("A key holds only printable ASCII characters.", nameof(options));
        }

        this.http = http;
        roots =
        [
            .. urls.Select(url =>
                url.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped).TrimEnd('/')
            ),
        ];
        authorization = string.IsNullOrEmpty(key) ? null : new AuthenticationHeaderValue("Bearer", key);
        retries = options.Retries;
        AttemptTimeout = options.Timeout;
    }

    /// <summary>What the user allows one attempt of a request whose answer is not a stream.</summary>
    public TimeSpan AttemptTimeout { get; }

    /// <summary>
    /// Reads a successful answer with <paramref name="read"/>, which owns the response and is retried with the request.
    /// </summary>
    public async Task<T> SendAsync<T>(
        HttpMethod method,
        string path,
        PooledBuffer? body,
        Func<HttpResponseMessage, CancellationToken, Task<T>> read,
        TimeSpan attemptTimeout,
        CancellationToken cancellation
    )
    {
        for (int round = 0; ; round++)
        {
            LshException? failure = null;
            var longestAsked = TimeSpan.Zero;
            for (int tried = 0, first = current; tried < roots.Length; tried++)
            {
                int gateway = (first + tried) % roots.Length;
                using var attempt = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
                attempt.CancelAfter(attemptTimeout);
                try
                {
                    using var request = Request(method, roots[gateway] + path, body);
                    var response = await http.SendAsync(
                            request,
                            HttpCompletionOption.ResponseHeadersRead,
                            attempt.Token
                        )
                        .ConfigureAwait(false);
                    if (response.IsSuccessStatusCode)
                    {
                        current = gateway;
                        return await read(response, attempt.Token).ConfigureAwait(false);
                    }

                    var asked = response.Headers.RetryAfter?.Delta
                        ?? response.Headers.RetryAfter?.Date - DateTimeOffset.UtcNow;
                    longestAsked = asked > longestAsked ? asked.Value : longestAsked;
                    failure = await RefusalAsync(response, attempt.Token).ConfigureAwait(false);
                    if (!IsTransient(response.StatusCode))
                    {
                        throw failure;
                    }
                }
                catch (Exception e) when (e is HttpRequestException or IOException or OperationCanceledException)
                {
                    cancellation.ThrowIfCancellationRequested();

                    // What a gateway said is worth more to the user than another's silence.
                    string cause = e is OperationCanceledException ? "no answer in time" : e.GetBaseException().Message;
                    failure = failure?.Status is null
                        ? new LshException(null, $"Cannot reach the gateway at {roots[gateway]}: {cause}", e)
                        : failure;
                }
                catch (JsonException e)
                {
                    throw new LshException(
                        null,
                        $"The answer from {roots[gateway]} is not that of an LshCluster gateway.",
                        e
                    );
                }
            }

            if (round == retries)
            {
                throw failure!;
            }

            await Task.Delay(PauseAfter(round, longestAsked), cancellation).ConfigureAwait(false);
        }
    }

    public static TimeSpan PauseAfter(int round, TimeSpan asked)
    {
        long ticks = Math.Min(FirstPause.Ticks << Math.Min(round, 16), LongestPause.Ticks);
        var pause = TimeSpan.FromTicks(ticks) * (1 + (Random.Shared.NextDouble() / 4));
        return asked > pause ? asked : pause;
    }

    public static bool IsTransient(HttpStatusCode status) =>
        status
            is HttpStatusCode.TooManyRequests
                or HttpStatusCode.BadGateway
                or HttpStatusCode.ServiceUnavailable
                or HttpStatusCode.GatewayTimeout;

    private static async Task<LshException> RefusalAsync(HttpResponseMessage response, CancellationToken cancellation)
    {
        using (response)
        {
            string? detail = null;
            if (response.Content.Headers.ContentType?.MediaType == "application/problem+json")
            {
                byte[] problem = await response.Content.ReadAsByteArrayAsync(cancellation).ConfigureAwait(false);
                detail = JsonSerializer.Deserialize(problem, LshJson.Client.Problem)?.Detail;
            }

            return new LshException(
                response.StatusCode,
                detail ?? $"The server answered {(int)response.StatusCode} {response.ReasonPhrase}."
            );
        }
    }

    private HttpRequestMessage Request(HttpMethod method, string url, PooledBuffer? body)
    {
        var request = new HttpRequestMessage(method, new Uri(url, AsWritten));
        request.Headers.Authorization = authorization;
        if (body is not null)
        {
            request.Content = new ReadOnlyMemoryContent(body.Written);
            request.Content.Headers.TryAddWithoutValidation("Content-Type", "application/json");
            if (body.Length > AskFirstBytes)
            {
                request.Headers.ExpectContinue = true;
            }
        }

        return request;
    }
}
