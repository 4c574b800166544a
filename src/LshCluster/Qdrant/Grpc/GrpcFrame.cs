using System.Buffers;
using System.Buffers.Binary;
using System.IO.Compression;
using CommunityToolkit.HighPerformance;
using LshCluster.Client.Json;
using LshCluster.Core;
using LshCluster.Gateway;

namespace LshCluster.Qdrant.Grpc;

/// <summary>
/// The one message each way of a unary call: a byte that says whether it is compressed, its length, and itself.
/// ASP.NET's gRPC server is not used, as it holds a whole request before any admission, and a whole answer as objects.
/// </summary>
internal static class GrpcFrame
{
    public const string MediaType = "application/grpc";

    private const int PrefixBytes = 5;

    /// <summary>The caller disposes it.</summary>
    public static async Task<PooledBuffer> ReadAsync(ApiRequest request)
    {
        var body = request.Http.Request.Body;
        byte[] prefix = new byte[PrefixBytes];
        if (await body.ReadAtLeastAsync(prefix, PrefixBytes, throwOnEndOfStream: false) < PrefixBytes)
        {
            throw RefusalException.BadInput("The request has no gRPC message.");
        }

        uint length = BinaryPrimitives.ReadUInt32BigEndian(prefix.AsSpan(1));
        var message = await request.ReadBodyAsync(body, length);
        if (message.Length != length || await body.ReadAsync(new byte[1]) > 0)
        {
            message.Dispose();
            throw RefusalException.BadInput($"The request is not one message of the {length:N0} bytes that it states.");
        }

        if (prefix[0] == 0)
        {
            return message;
        }

        using (message)
        {
            return await InflateAsync(request, message);
        }
    }

    /// <summary>Sends an answer while it is encoded.</summary>
    public static async Task WriteAsync(ApiRequest request, Reply reply)
    {
        request.Lease.Settle();
        var (length, parts) = reply.Measure();
        var response = request.Http.Response;
        response.ContentType = MediaType;
        response.AppendTrailer("grpc-status", "0");

        using var unsent = new PooledBuffer();
        byte[] prefix = new byte[PrefixBytes];
        BinaryPrimitives.WriteUInt32BigEndian(prefix.AsSpan(1), (uint)length);
        foreach (byte[] part in parts.Prepend(prefix))
        {
            if (unsent.Length >= ResponseWriter.PieceBytes)
            {
                await response.SendAsync(unsent.Written);
                unsent.Clear();
            }

            unsent.Write(part);
        }

        await response.SendAsync(unsent.Written);
    }

    private static async Task<PooledBuffer> InflateAsync(ApiRequest request, PooledBuffer message)
    {
        if ((string?)request.Http.Request.Headers["grpc-encoding"] is not "gzip")
        {
            request.Http.Response.Headers["grpc-accept-encoding"] = "gzip";
            throw new BadHttpRequestException(
                "A message may be compressed only with gzip.",
                StatusCodes.Status501NotImplemented
            );
        }

        try
        {
            await using var inflated = new GZipStream(message.Written.AsStream(), CompressionMode.Decompress);
            return await request.ReadBodyAsync(inflated, length: null);
        }
        catch (InvalidDataException)
        {
            throw RefusalException.BadInput("The message is not valid gzip.");
        }
    }
}
