using LshCluster.Client.Json;
using LshCluster.Node;
using LshCluster.Node.Querying;
using LshCluster.Node.Requests;

namespace LshCluster.Gateway;

/// <summary>
/// One request to the API, which holds its place in the <see cref="AdmissionControl"/> until it is disposed.
/// </summary>
internal sealed class ApiRequest : IDisposable
{
    private readonly AdmissionControl admission;
    private long reservedBytes;

    public ApiRequest(
        HttpContext http,
        RequestTarget target,
        ICollections collections,
        CollectionGuard guard,
        AdmissionControl admission
    )
    {
        admission.Enter();
        Http = http;
        Name = target.Name;
        Id = target.Id;
        Lease = new AnswerLease(admission.Answers);
        Collections = guard.IsLimited ? new LimitedCollections(collections, guard) : collections;
        Guard = guard;
        this.admission = admission;
    }

    public HttpContext Http { get; }

    public string Name { get; }

    public string Id { get; }

    /// <summary>Those that the request's key may use.</summary>
    public ICollections Collections { get; }

    /// <summary>For a name that reaches the node other than through <see cref="Collections"/>.</summary>
    public CollectionGuard Guard { get; }

    /// <summary>For reads of points, whose answers are admitted by their size.</summary>
    public ICollections Reads => Collections.Under(Lease);

    public AnswerLease Lease { get; }

    public CancellationToken Aborted => Http.RequestAborted;

    public async ValueTask<T> ReadAsync<T>()
    {
        using var body = await ReadBodyAsync();
        return RequestJson.Read<T>(body.Written.Span);
    }

    /// <summary>The caller disposes it.</summary>
    public ValueTask<PooledBuffer> ReadBodyAsync() => ReadBodyAsync(Http.Request.Body, Http.Request.ContentLength);

    /// <summary>The same from a stream over the body, up to its end or to the length that was announced.</summary>
    public async ValueTask<PooledBuffer> ReadBodyAsync(Stream source, long? length)
    {
        long announced = length ?? 0;
        Reserve(announced);
        var body = new PooledBuffer((int)announced);
        try
        {
            while (body.Length != length && await source.ReadAsync(body.GetMemory()) is > 0 and int read)
            {
                body.Advance(read);
                Reserve(body.Length);
            }

            return body;
        }
        catch
        {
            body.Dispose();
            throw;
        }
    }

    /// <summary>Sends an answer while it is written.</summary>
    public async Task AnswerAsync<T>(T value, Func<JsonAnswer, T, ValueTask> write)
    {
        Lease.Settle();
        using var answer = new JsonAnswer(Http.Response);
        await write(answer, value);
        await answer.EndAsync();
    }

    /// <summary>Admits the body at this size, if that is more than it was admitted at so far.</summary>
    public void Reserve(long totalBytes)
    {
        RequestJson.CheckSize(totalBytes);
        if (totalBytes > reservedBytes)
        {
            admission.Reserve(totalBytes - reservedBytes);
            reservedBytes = totalBytes;
        }
    }

    public void Dispose()
    {
        Lease.Dispose();
        admission.Leave(reservedBytes);
    }
}
