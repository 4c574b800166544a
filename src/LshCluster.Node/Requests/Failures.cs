using System.Diagnostics;
using System.Net;
using LshCluster.Client;
using LshCluster.Core;

namespace LshCluster.Node.Requests;

/// <summary>What a user is told of a failure, over HTTP and in this process alike.</summary>
public static class Failures
{
    /// <summary>How long a client waits before it sends again what was refused for the moment.</summary>
    public static TimeSpan RetryAfter { get; } = TimeSpan.FromSeconds(1);

    /// <summary>An unforeseen message may hold anything, so only the operator sees it.</summary>
    public static LshException ForUser(Exception failure) =>
        failure is RefusalException refusal
            ? new(StatusOf(refusal.Reason), refusal.Message)
            : new(HttpStatusCode.InternalServerError, "The server failed; its log has the cause.", failure);

    private static HttpStatusCode StatusOf(Refusal reason) =>
        reason switch
        {
            Refusal.BadInput => HttpStatusCode.BadRequest,
            Refusal.TooLarge => HttpStatusCode.RequestEntityTooLarge,
            Refusal.NotFound => HttpStatusCode.NotFound,
            Refusal.Conflict => HttpStatusCode.Conflict,
            Refusal.Overloaded => HttpStatusCode.TooManyRequests,
            Refusal.Unavailable => HttpStatusCode.ServiceUnavailable,
            Refusal.Full => HttpStatusCode.InsufficientStorage,
            _ => throw new UnreachableException(),
        };
}
