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
    public async ValueTask<PooledBuffer> ReadBodyAsync()
    {
        long announced = Http.Request.ContentLength ?? 0;
        Reserve(announced);
        var body = new PooledBuffer((int)announced);
        try
        {
            while (
                body.Length != Http.Request.ContentLength
                && await Http.Request.Body.ReadAsync(body.GetMemory()) is > 0 and int read
            )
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

    public void Dispose()
    {
        Lease.Dispose();
        admission.Leave(reservedBytes);
    }

    private void Reserve(long totalBytes)
    {
        RequestJson.CheckSize(totalBytes);
        if (totalBytes > reservedBytes)
        {
            admission.Reserve(totalBytes - reservedBytes);
            reservedBytes = totalBytes;
        }
    }
}
